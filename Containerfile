FROM docker.io/library/rust:1.95-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked

FROM docker.io/library/debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --user-group --home-dir /var/lib/sheaf sheaf \
    && install -d -o sheaf -g sheaf -m 750 /var/lib/sheaf
COPY --from=build /src/target/release/sheaf /usr/bin/sheaf
USER sheaf
WORKDIR /var/lib/sheaf
VOLUME /var/lib/sheaf
EXPOSE 8080
ENTRYPOINT ["sheaf"]
CMD ["serve", "--listen", "0.0.0.0:8080"]
