# The companion and the bridge. PX4 is not in here: docker-compose.yml pulls its official image.
FROM python:3.13-slim AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev make
ENV PIP_NO_CACHE_DIR=1
COPY Makefile pyproject.toml README.md LICENSE /source/
COPY packaging /source/packaging
COPY coaxial_base /source/coaxial_base
COPY coaxial_ctrl /source/coaxial_ctrl
COPY sim_bridge /source/sim_bridge
COPY mission_files /source/mission_files
RUN make -C /source wheel && python -m venv /opt/coaxial && /opt/coaxial/bin/pip install /source/dist/*.whl

FROM python:3.13-slim
COPY --from=build /opt/coaxial /opt/coaxial
ENV PATH=/opt/coaxial/bin:$PATH HOME=/tmp
USER 1000:1000
# Machine code that does not load would leave plain Python to fly, and nothing would say so.
RUN python -c "from coaxial_base.compiled import IN_USE; assert IN_USE"
ENTRYPOINT ["coaxial"]
