# Written by "cotakt deploy compose". Start it with "docker compose up"; the services may start in any order.
# The manager prints the console's address, and writes the whole result into the volume "results".
name: own
services:
  keys:
    image: "cotakt:0.1.0"
    command: [keys, /srv/keys, --scenario, /srv/scenario/scenario.yaml]
    volumes:
    - "keys:/srv/keys"
    - "./scenario:/srv/scenario:ro"
    read_only: true
    cap_drop: [ALL]
  rti:
    image: "cotakt:0.1.0"
    command:
    - rti
    - --listen
    - "tcp://0.0.0.0:8989"
    - --keys
    - /srv/keys
    - --wait
    - "600"
    volumes:
    - "keys:/srv/keys:ro"
    read_only: true
    cap_drop: [ALL]
  manager:
    image: "cotakt:0.1.0"
    command:
    - manager
    - console
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/manager.key
    - --listen
    - "0.0.0.0:8080"
    - --insecure
    - --collect
    - /srv/scenario/scenario.yaml
    - --runs
    - /srv/results
    volumes:
    - "keys:/srv/keys:ro"
    - "./scenario:/srv/scenario:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
    ports:
    - "127.0.0.1:8080:8080"
  press-shop-6ac9e:
    image: "cotakt:0.1.0"
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/press_shop.key
    - --runs
    - /srv/results
    - --
    - /srv/scenario/scenario.yaml
    - press_shop
    volumes:
    - "keys:/srv/keys:ro"
    - "./scenario:/srv/scenario:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
  paint-shop-31a31:
    image: "cotakt:0.1.0"
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/paint_shop.key
    - --runs
    - /srv/results
    - --
    - /srv/scenario/scenario.yaml
    - paint_shop
    volumes:
    - "keys:/srv/keys:ro"
    - "./scenario:/srv/scenario:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
volumes:
  keys: {}
  results: {}
