rules:
  label: oldest # a visitor keeps one person ID as new cookies come
