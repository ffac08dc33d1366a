# Not carried over, or assumed:
# The project's due date (8) and its cost of tardiness (1) are left out.
format: 1
name: jobs
description: Imported from jobs.sm.
time_unit: hour
params: {until: 15, rule: lft}
federates:
  yard:
    model: hoisting
    rule: $rule
    resources:
      R1: {count: 3}
      R2: {count: 3}
    tasks:
      job 1: {time: 0}
      job 2:
        time: 3
        after: [job 1]
        uses: {R1: 2}
      job 3:
        time: 4
        after: [job 1]
        uses: {R1: 2, R2: 1}
      job 4:
        time: 5
        after: [job 2]
        uses: {R2: 2}
      job 5:
        time: 2
        after: [job 3]
        uses: {R1: 1, R2: 1}
      job 6:
        time: 0
        after: [job 4, job 5]
