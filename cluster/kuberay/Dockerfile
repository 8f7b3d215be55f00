# From the top of pbc's source: docker build -f cluster/kuberay/Dockerfile -t pbc .
FROM python:3.12 AS build
COPY pyproject.toml setup.py MANIFEST.in README.md LICENSE /source/
COPY pbc /source/pbc
# Ray's dashboard, which takes the RayJob, and its autoscaler need the extra "default".
RUN python -m venv /opt/pbc && /opt/pbc/bin/pip install --no-cache-dir /source "ray[default]==2.61.0"

FROM python:3.12-slim
# KubeRay's probes call wget. It starts Ray from a login shell, which sets its own PATH.
RUN apt-get update && apt-get install --yes --no-install-recommends wget && rm -rf /var/lib/apt/lists/* \
    && ln -s /opt/pbc/bin/ray /opt/pbc/bin/pbc /usr/local/bin/ \
    && useradd --create-home --uid 1000 pbc
COPY --from=build /opt/pbc /opt/pbc
COPY cluster/solve.sh /opt/pbc/solve.sh
ENV RAY_USAGE_STATS_ENABLED=0 OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
# Tasks bypass the object store.
ENV RAY_max_direct_call_object_size=4000000
USER 1000
WORKDIR /home/pbc
