# For a Prometheus inside the cluster. The alerts and the dashboard expect this job's name.
rule_files:
  - alerts.yml

scrape_configs:
  - job_name: strikepit
    scrape_interval: 5s
    dns_sd_configs:
      - names: [_http._tcp.strikepit.strikepit.svc.cluster.local]
