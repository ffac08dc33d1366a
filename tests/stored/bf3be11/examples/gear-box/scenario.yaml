# After section 4 of Zülch, Fischer and Jonsson, "An integrated object model for activity network based simulation".
# From the paper: a new or an adapted design, 80 % of offers won, and three routes chosen by free capacity and then
# by quality. It gives no times, costs or resources: all those are invented.
format: 1
name: gear-box
description: Inquiries for gear boxes go through design, offer and one of three routes. Its times and costs are invented.
time_unit: hour

params:
  until: 6 weeks
  designers: 3
  inquiry_every: 9 h      # of working time

warmup: 5 %
start: mon 07:00
shifts:
  day: {days: mon-fri, hours: 07:00-15:00}

buffers:
  housings: {from: foundry, to: works, type: housing, initial: 6, delay: 1 d}

federates:
  # Each order that is won calls off one housing.
  foundry:
    model: activities
    orders:
      call_off: {signal: housing_needed}
    networks:
      casting: {time: {uniform: [4 d, 8 d]}, produces: housings}

  works:
    model: activities
    shift: day
    resources:
      office:
        members:
          sales: {count: 1, cost: 70 / h}
          designers: {count: $designers, cost: 85 / h}
      machine_shop:
        members:
          machining_centre: {cost: 140 / h}
          cnc_lathe: {cost: 90 / h}
          hobber: {cost: 95 / h}
          grinder: {cost: 110 / h}
          lathe: {cost: 55 / h}
          shaper: {cost: 60 / h}
      fitters: {count: 2, cost: 60 / h}
      parts:
        members:
          gear_set: {stock: 0}
          housing: {buffer: housings, cost: 400}
          gear_box: {stock: 0}
    boms:
      gear_box: {gear_set: 1, housing: 1}

    orders:
      inquiry:
        network: order
        every: {exponential: $inquiry_every}
        shift: day
        due_in: 3 weeks
        data:
          design: {mix: {new: 30 %, adapted: 70 %}}

    networks:
      order:
        steps:
          clarify: {time: {triangular: [1, 2, 4]}, uses: sales}
          design:
            choose:
              new:
                when: {design: new}
                steps:
                  concept: {time: {triangular: [6, 10, 18]}, uses: designers}
                  detail: {time: {triangular: [14, 20, 32]}, uses: designers}
              adapted:
                steps:
                  concept: {time: {triangular: [1, 2, 4]}, uses: designers}
                  detail: {time: {triangular: [5, 8, 14]}, uses: designers}
          offer: {time: {uniform: [1, 3]}, uses: sales}
          decision:
            choose:
              lost: {probability: 20 %}
              won:
                probability: 80 %
                steps:
                  call_off_housing: {signals: housing_needed}
                  manufacture:
                    produces: gear_set
                    choose:
                      in_one_set_up:
                        quality: 3
                        time: {normal: [20, 2]}
                        uses: machining_centre
                      hobbed_and_ground:
                        quality: 2
                        steps:
                          cnc_turning: {time: {normal: [6, 1]}, uses: cnc_lathe}
                          hobbing: {time: {normal: [9, 1]}, uses: hobber}
                          grinding: {time: {normal: [7, 1]}, uses: grinder}
                      conventional:
                        quality: 1
                        steps:
                          turning: {time: {normal: [11, 2]}, uses: lathe}
                          shaping: {time: {normal: [16, 2]}, uses: shaper}
                  assembly: {time: {triangular: [5, 7, 11]}, uses: fitters, assembles: gear_box}
                  test_run: {time: 3, uses: fitters, repeat: {probability: 10 %}}
                  shipping: {consumes: gear_box}
