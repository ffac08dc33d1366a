# Not carried over, or assumed:
# Calendars are left out: times are working hours from 2027-01-04 08:00, 40 to the week.
format: 1
name: project
description: Imported from project.xml.
time_unit: hour
params: {until: 24, rule: lft}
federates:
  yard:
    model: hoisting
    rule: $rule
    resources:
      fitter: {count: 1}
    tasks:
      Hull:
        tasks:
          Cut:
            time: 10
            uses: {fitter: 1}
          Weld:
            time: 6.5
            after:
            - {task: Cut, type: start-start, lag: 2}
            uses: {fitter: 1}
      Paint:
        time: 4
        after: [Hull]
