# The Compose service's settings. docs/settings.md lists them all.
access:
  keys:
    - { keyEnv: DEVICEGRAPH_ADMIN_KEY, role: admin }
# A store that was made without these rules refuses them. Run `rebuild` on it once, or remove them.
rules:
  label: oldest
