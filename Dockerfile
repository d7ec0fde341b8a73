FROM debian:trixie-slim

ENV PATH=/opt/axon-pnp/.venv/bin:$PATH \
    AXON_PNP_CACHE=/opt/axon-pnp/forms \
    MPLCONFIGDIR=/tmp/matplotlib \
    LANG=C.UTF-8

RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates python3

COPY . /opt/axon-pnp

# Any user may add to the forms, so that `docker run --user` works with other ions too.
RUN PIP_NO_CACHE_DIR=1 /opt/axon-pnp/scripts/setup.sh --users \
    && chmod -R a+rwX "$AXON_PNP_CACHE" \
    && rm -rf /var/lib/apt/lists/* "$MPLCONFIGDIR" \
    && useradd --create-home --uid 1000 axon \
    && install -d -o axon /data

USER axon
WORKDIR /data
CMD ["axon-pnp", "run", "unmyelinated"]
