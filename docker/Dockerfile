# From the repository's root: docker build -f docker/Dockerfile -t devicegraph .
FROM node:24-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:24-bookworm-slim
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/package.json ./
COPY --from=build /app/migrations migrations
COPY --from=build /app/dist dist
RUN ln -s /app/dist/cli/main.js /usr/local/bin/devicegraph && install -d -o node -g node -m 700 /data

# The image's user `node`, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
# Listening beyond loopback needs a key: set DEVICEGRAPH_ADMIN_KEY, or mount a config file with access.keys.
ENV NODE_ENV=production DEVICEGRAPH_DATA=/data DEVICEGRAPH_HOST=0.0.0.0 DEVICEGRAPH_PORT=8080
VOLUME /data
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
  CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.DEVICEGRAPH_PORT}/healthz`).then((answer) => process.exit(answer.ok ? 0 : 1))"]
ENTRYPOINT ["devicegraph"]
CMD ["serve"]
