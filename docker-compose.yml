# MISSION=survey.yaml docker compose up --exit-code-from companion
# docs/sitl.md lists the variables.

x-coaxial: &coaxial
  build: .
  init: true
  user: ${HOST_UID:-1000}:${HOST_GID:-1000}
  working_dir: /missions
  volumes:
    - ./mission_files:/missions:ro
    - ./flights:/flights

services:
  px4:
    image: px4io/px4-sitl:${PX4_TAG:-v1.18.0-beta2}
    init: true
    command: ["-d"]
    environment:
      PX4_SYS_AUTOSTART: "22001"
      PX4_SIM_MODEL: coaxial
    volumes:
      - ./docker/22001_coaxial:/opt/px4/etc/init.d-posix/airframes/22001_coaxial:ro
      - ./docker/22001_coaxial.post:/opt/px4/etc/init.d-posix/airframes/22001_coaxial.post:ro
    # With this name the image aims its usual links at the host, where QGroundControl finds them.
    extra_hosts: ["host.docker.internal:host-gateway"]
    stop_grace_period: 2s

  bridge:
    <<: *coaxial
    network_mode: service:px4  # PX4 talks to localhost only
    command:
      - bridge
      - --sitl=4560
      - --mission=${MISSION:-square.yaml}
      - --scenario=${SCENARIO:-paper-wind}

  companion:
    <<: *coaxial
    network_mode: service:px4
    command:
      - fly
      - ${MISSION:-square.yaml}
      - --connect=udpin:127.0.0.1:14640
      - --wait-s=120
      - --controller=${CONTROLLER:-indi}
      - --scenario=${SCENARIO:-paper-wind}
      - --out=/flights

  # docker compose --profile hitl run --rm hitl
  hitl:
    <<: *coaxial
    profiles: [hitl]
    network_mode: host  # so that 127.0.0.1:14550 is the host's QGroundControl
    devices: ["${HITL_DEVICE:-/dev/ttyACM0}:/dev/ttyACM0"]
    group_add: ["${DIALOUT_GID:-20}"]
    ulimits: {rtprio: 50}  # without it, the loop and the bridge are denied real-time priority
    command:
      - fly
      - ${MISSION:-square.yaml}
      - --hitl=/dev/ttyACM0
      - --controller=${CONTROLLER:-indi}
      - --scenario=${SCENARIO:-paper-wind}
      - --out=/flights
