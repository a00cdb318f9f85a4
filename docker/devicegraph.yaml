# The Compose service's settings. docs/settings.md lists them all.
access:
  keys:
    - { keyEnv: DEVICEGRAPH_ADMIN_KEY, role: admin }
