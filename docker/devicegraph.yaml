# The Compose service's settings. docs/settings.md lists them all.
access:
  keys:
    - { keyEnv: DEVICEGRAPH_ADMIN_KEY, role: admin }
# A store that was made without these rules refuses them. Remove them to keep its people and their IDs,
# or see what they would change with `rebuild --dry-run`.
rules:
  label: oldest
