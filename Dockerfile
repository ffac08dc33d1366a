FROM python:3.12-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/cotakt \
    && /opt/cotakt/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.12-slim
COPY --from=build /opt/cotakt /opt/cotakt
# A new volume takes its owner from the folder that it is mounted on.
RUN useradd --uid 10001 --no-create-home --no-log-init cotakt \
    && install --directory --owner cotakt /srv/keys /srv/results
ENV PATH="/opt/cotakt/bin:$PATH" PYTHONUNBUFFERED=1
USER 10001
WORKDIR /srv/results
ENTRYPOINT ["cotakt"]
CMD ["--help"]
