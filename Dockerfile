FROM python:3.12-slim

# Browsers must reach the server under one of these comma-separated names.
ENV BOKEH_ALLOW_WS_ORIGIN=localhost:5006 \
    NUMBA_CACHE_DIR=/home/colonysim/kernels \
    PYTHONUNBUFFERED=1

COPY pyproject.toml README.md tests/constraints.txt /src/
COPY app /src/app
COPY colonysim /src/colonysim
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && useradd --create-home --uid 1000 colonysim

USER 1000
WORKDIR /home/colonysim
# Compiles the kernels, and builds the font cache.
RUN colonysim run --until-cells 8 --out warm-up && rm -r warm-up \
    && python -c "from colonysim.ui.server.warming import compile_kernels; compile_kernels()"

EXPOSE 5006
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:5006/liveness', timeout=4)"]
ENTRYPOINT ["colonysim", "serve", "--address", "0.0.0.0", "--port", "5006", "--liveness"]
