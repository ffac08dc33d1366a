format: 1
name: activities
seed: 1
time_unit: hour
start: "mon 07:00"
shifts:
  day:
    days: mon-fri
    hours: "07:00-19:00"
buffers:
  housings: {from: foundry, to: works, type: housing, initial: 1, delay: 2 h}
federates:
  foundry:
    model: activities
    orders:
      call_off: {signal: housing_needed}
    networks:
      casting:
        time:
          uniform: [8, 14]
        produces: housings
  works:
    model: activities
    shift: day
    rule: edd
    resources:
      lathe: {cost: 50 / h}
      fitters: 2
      steel: {stock: 8, cost: 12}
      housing: {buffer: housings}
    orders:
      pump:
        at: [0, 1, 2, 26, 27]
        due_in: 30 h
        data:
          design:
            mix: {new: 50 %, adapted: 50 %}
    networks:
      pump:
        tasks:
          call_off: {signals: housing_needed}
          design:
            choose:
              new:
                when: {design: new}
                time:
                  triangular: [2, 3, 5]
              adapted: {time: 1}
          turn:
            time:
              pert: [3, 4, 6]
            uses: lathe
            consumes: {steel: 2}
            after: design
          assemble:
            time: 2
            uses: {fitters: 2}
            consumes: housing
            after: {task: turn, type: finish-start, lag: 1 h}
          test:
            time: 1
            uses: fitters
            repeat: {probability: 30 %}
            after: assemble
until: 80
description: ""
