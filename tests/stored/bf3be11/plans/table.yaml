# Not carried over, or assumed:
# The column "Notes" is left out.
format: 1
name: table
description: Imported from table.csv.
time_unit: hour
params: {until: 14, rule: lft}
federates:
  yard:
    model: hoisting
    rule: $rule
    resources:
      cutters: {count: 1}
      welders: {count: 3}
    tasks:
      Cut plates:
        time: 3
        uses: {cutters: 1}
      Schweißen:
        time: 5.5
        after:
        - {task: Cut plates, type: start-start, lag: 1}
        uses: {welders: 2}
      Weld frames:
        time: 2
        after: [Cut plates]
        uses: {welders: 2}
      "1001":
        time: 1
        after: [Schweißen, Weld frames]
