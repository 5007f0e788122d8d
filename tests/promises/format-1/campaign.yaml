format: 1
scenarios: [scenario.yaml]
grid: {demand_scale: [1.5]}
replications: 4
