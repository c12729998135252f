# The companion and the bridge. PX4 is not in here: docker-compose.yml pulls its official image.
FROM python:3.12-slim AS build
COPY pyproject.toml README.md LICENSE /source/
COPY coaxial_base /source/coaxial_base
COPY coaxial_ctrl /source/coaxial_ctrl
COPY sim_bridge /source/sim_bridge
COPY mission_files /source/mission_files
RUN python -m venv /opt/coaxial && /opt/coaxial/bin/pip install --no-cache-dir /source

FROM python:3.12-slim
COPY --from=build /opt/coaxial /opt/coaxial
ENV PATH=/opt/coaxial/bin:$PATH HOME=/tmp
USER 1000:1000
ENTRYPOINT ["coaxial"]
