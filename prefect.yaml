# Deploys the nightly flow to a work pool: `prefect deploy --name nightly`.
# docs/prefect.md has the steps. Change the folders, the schedule and the pool to your own.
name: sparewise

# The flow is installed with Sparewise, so a worker fetches no code.
pull: []

deployments:
  - name: nightly
    entrypoint: sparewise.flows.nightly.nightly
    parameters:
      folder: /srv/planning/inputs
      output: /srv/planning/output
    schedules:
      - cron: "0 2 * * *"
        timezone: UTC
    concurrency_limit:
      limit: 1
      collision_strategy: CANCEL_NEW
    work_pool:
      name: sparewise
