# From the repository's root: docker build -f docker/Dockerfile -t sketchd .

# Any image with Maven and JDK 17 or later.
ARG BUILD_IMAGE=docker.io/library/maven:3.9-eclipse-temurin-25
# Any image with Java 17 or later, glibc, bash and useradd.
ARG RUNTIME_IMAGE=docker.io/library/eclipse-temurin:25-jre

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY . .
RUN mvn -B -ntp -Dquick -Dmaven.test.skip -pl server -am package

FROM ${RUNTIME_IMAGE}
LABEL org.opencontainers.image.title="sketchd" \
      org.opencontainers.image.description="A Redis-compatible server for probabilistic data structures" \
      org.opencontainers.image.licenses="Apache-2.0"

RUN groupadd --system --non-unique --gid 999 sketchd \
 && useradd --system --non-unique --uid 999 --gid 999 --home-dir /data --shell /usr/sbin/nologin sketchd \
 && install -d -o 999 -g 999 -m 750 /data
COPY bin/sketchd docker/sketchd-healthcheck docker/sketchd-pod /opt/sketchd/bin/
COPY docker/defaults.conf /opt/sketchd/etc/
COPY --from=build /src/server/target/sketchd.jar /opt/sketchd/lib/
# A checkout may have lost these modes to its umask or its file system.
RUN chmod -R a+rX /opt/sketchd && chmod a+x /opt/sketchd/bin/* && ln -s /opt/sketchd/bin/* /usr/local/bin/

ENV LC_ALL=C.UTF-8 SKETCHD_DEFAULTS=/opt/sketchd/etc/defaults.conf
# A number, so that Kubernetes can verify runAsNonRoot.
USER 999:999
WORKDIR /data
VOLUME /data
EXPOSE 6379

# The start period only keeps a long load from counting as a failure; the first success ends it.
HEALTHCHECK --interval=5s --timeout=5s --start-period=30m --retries=3 CMD ["sketchd-healthcheck"]
ENTRYPOINT ["sketchd"]
CMD []
