# BASE is a Debian image. It needs Python 3.11 or later, and gets Debian's if it has none.
ARG BASE=python:3.12-slim-bookworm

FROM ${BASE} AS runtime
ARG DEBIAN_FRONTEND=noninteractive
# Debian keeps only the newest build of a package, so a pinned version would soon be gone.
# hadolint ignore=DL3008
RUN command -v python3 || { \
        apt-get update && apt-get install -y --no-install-recommends python3 \
        && rm -rf /var/lib/apt/lists/*; }

FROM runtime AS build
ARG DEBIAN_FRONTEND=noninteractive
# hadolint ignore=DL3008,SC2086
RUN missing="" \
    && { command -v gcc || missing="gcc libc6-dev"; } \
    && { python3 -c 'import ensurepip, os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' \
        || missing="$missing python3-dev python3-venv"; } \
    && if [ -n "$missing" ]; then \
        apt-get update && apt-get install -y --no-install-recommends $missing \
        && rm -rf /var/lib/apt/lists/*; fi
# With wheels saved in deploy/image/ and PIP_NO_INDEX=1, pip needs no network.
ARG PIP_NO_INDEX=0
ENV PIP_FIND_LINKS=/image PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
COPY deploy/image/ /image/
RUN python3 -m venv /opt/build \
    && /opt/build/bin/pip install --requirement /image/build-requirements.txt \
    && python3 -m venv --without-pip /opt/strikepit \
    && /opt/build/bin/pip --python /opt/strikepit/bin/python install --no-deps \
        --requirement /image/requirements.txt
WORKDIR /source
COPY . .
RUN /opt/build/bin/pip wheel --no-deps --no-build-isolation --wheel-dir /dist . \
    && /opt/build/bin/pip --python /opt/strikepit/bin/python install --no-index /dist/*.whl \
    && case "$(/opt/strikepit/bin/strikepit --version)" in *"(compiled)") ;; *) exit 1 ;; esac

FROM runtime
COPY --from=build /opt/strikepit /opt/strikepit
COPY deploy/image/healthcheck.py /opt/strikepit/healthcheck.py
# Group 0 as well, for platforms that pick the user's id themselves.
RUN useradd --uid 10001 --no-create-home --no-log-init --shell /usr/sbin/nologin strikepit \
    && install --directory --owner 10001 --group 0 --mode 770 /data
ENV PATH=/opt/strikepit/bin:/usr/local/bin:/usr/bin:/bin \
    PYTHONDONTWRITEBYTECODE=1 \
    STRIKEPIT_HOST=0.0.0.0 \
    STRIKEPIT_DATA=/data \
    STRIKEPIT_LOG_FORMAT=json
USER 10001
WORKDIR /data
VOLUME /data
EXPOSE 9878 9879
HEALTHCHECK --interval=10s --timeout=5s --start-period=2m \
    CMD ["python", "-I", "/opt/strikepit/healthcheck.py"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["strikepit"]
CMD ["serve"]
