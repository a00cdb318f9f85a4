global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The alerts and the dashboard select this job by its name. List every process of one deployment, whatever its roles.
  - job_name: devicegraph
    static_configs:
      - targets: ['devicegraph:8080']
