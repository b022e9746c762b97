# lidwatch's settings, each at its default. Keep only the keys you change, or all of them.
# `lidwatch doctor` checks this file. The services read it when they start.

driver: null                  # who drives, until someone else is chosen on the dashboard
language: en                  # of what the driver hears and sees: en, or machine-translated de, es, fr, pt or zh

camera:
  source: auto                # auto, infrared, rpicam, argus, an index such as 0, a /dev/v4l path, or a stream URL
  width: 640                  # asked of the camera, which may give the nearest that it has (160 to 3840)
  height: 480                 # (120 to 2160)
  fps: 30.0                   # (5 to 120); under 15, short blinks are missed
  rotate_deg: 0               # clockwise, to bring the picture upright: 0, 90, 180 or 270
  mirrored: false             # true flips the picture back; it only matters for `seat`
  format: auto                # uncompressed if a USB camera gives that at this size and rate, for less CPU; or mjpg
  focus_m: 0.7                # for rpicam with a lens that can focus: the distance to the driver's eyes (0.1 to 5)

vision:
  engine: litert              # or mediapipe, an extra that sends usage metrics to Google; see docs/vision.md
  skip_unchanged: true        # false runs the landmark network on every frame, for several times the CPU
  eye_network: true           # false judges the eyes by the landmarks alone, which glasses can fool
  seat:                       # where the middle of the driver's face may be, in shares of the upright picture
    left: 0.0
    top: 0.0
    right: 1.0
    bottom: 1.0

# See docs/alerts.md.
alerts:
  endpoint: tcp://127.0.0.1:5556  # the ZeroMQ address; it has no authentication, so keep it on loopback
  microsleep_s: 1.0           # eyes shut for this long (0.5 to 3)
  sleep_s: 3.0                # (1 to 10)
  unresponsive_s: 6.0         # (2 to 30)
  distraction_s: 3.0          # one look down or up; a look aside gets 0.5 to 3 s more, by the speed (1 to 30)
  distraction_from_kmh: 20.0  # under this speed no look is a distraction; lower it for a slow vehicle (0 to 80)
  eyes_not_visible_s: 5.0     # (1 to 60)
  break_due_min: 120.0        # driving without a break (up to 1440)
  break_min: 15.0             # a stop this long is a break (up to 240)

# See docs/forecast.md.
forecast:
  # Seconds over which closed samples are counted, 1 to 3600. The warning is made for 300; shorten it only for trials.
  interval_s: 300.0
  # Any of arima, rbfnn, kalman, fuzzy, dlm, dlm_level, dlm_spline, dlm_second_order and trend. Sun et al. use the first
  # three. Only the blink number is forecast by trend, which foresees a climb.
  predictors: [arima, rbfnn, kalman, fuzzy, dlm, trend]
  # The fatigue threshold follows the driver's rested level between these shares of time with the eyes closed,
  # each between 0 and 1. Make them equal for a fixed threshold. 0.08 is 240 of an interval's 3,000 samples.
  threshold_floor: 0.08
  threshold_ceiling: 0.12

# See docs/storage.md.
storage:
  state_dir: null             # null: /var/lib/lidwatch if it can be read, else ~/.local/state/lidwatch
  keep_driving_h: 1000.0      # a drive is deleted once this many hours are recorded after it (up to 100000)
  max_mb: 100.0               # past this size the oldest records are deleted (1 to 2000)
  keep_observations: true     # keep the numbers measured from 30 s before each alert to 10 s after; never a picture

# Optional: speed keeps alerts quiet when parked, and a distance signal adds headway. See docs/vehicle.md.
vehicle:
  moving_kmh: 10.0            # slower than this is parked or manoeuvring (1 to 70)
  can:
    channel: null             # such as can0; enough by itself for J1939 and OBD-II speed
    interface: socketcan      # or another python-can interface, such as slcan
    bitrate: null             # bit/s; for SocketCAN, run `sudo lidwatch install` after changing it
    require_silent: true      # false also reads a bus whose adapter may acknowledge frames; see docs/vehicle.md
  gps:
    port: null                # a serial port that sends NMEA, such as /dev/ttyACM0
    baud: 9600
    gpsd: null                # host:port, in place of `port`; usually 127.0.0.1:2947
  speed:                      # a signal in a DBC, in place of J1939 and OBD-II
    dbc: null                 # the DBC file
    signal: null              # the signal's name
    message: null             # the message's name, if several hold that signal
    channel: null             # its bus, if not can.channel
    unit: null                # km/h, mph or m/s, if the DBC does not say
    valid: null               # a signal in the same message that is 0 when the speed is to be ignored
  distance:                   # the gap to the vehicle ahead: one signal, or radar tracks
    dbc: null
    signal: null              # the distance ahead
    message: null             # for radar tracks, a pattern such as TRACK_*
    channel: null
    lateral: null             # tracks: the signal for the distance to the side
    valid: null               # a signal that is 0 when the reading is to be ignored
    relative_speed: null      # tracks: the signal that tells vehicles from signs and bridges
    lane_width_m: 3.0         # a track within half of this to either side is in our lane (1 to 6)
    offset_m: 0.0             # added to the distance, to measure from the bumper (-10 to 10)
    max_m: 150.0              # this distance or more means nobody ahead (10 to 500)
  headway:
    limit_s: 1.0              # this headway or less is too close (0.3 to 3)
    hold_s: 3.0               # how long it must last to raise headway_low (0.5 to 60)
    min_kmh: 30.0             # slower than this, headway is neither judged nor averaged (5 to 150)
    min_following_s: 600.0    # a day with less following is a gap (1 to 36000)

# For `lidwatch buzzer`. See docs/buzzer.md.
buzzer:
  output: active              # active (sounds on a steady level), passive (needs a tone) or speaker
  line: GPIO17                # a line's name from `gpioinfo`, or its offset on `chip`
  chip: null                  # such as gpiochip0; null: look for the name on every chip
  active_low: false           # true for a module that sounds while the line is low
  tone_hz: 2000.0             # for passive and speaker (200 to 4000)
  speaker_device: auto        # a USB speaker if there is one, else ALSA's default; or a name from `aplay -L`
  speak: true                 # on a speaker, say each alert's words in its tone's gaps; needs espeak-ng or `voice`
  voice: null                 # a Piper voice's .onnx file, or a folder of your own recordings; null is espeak-ng
  min_volume: 0.3             # the least that the driver can set, as a share of full; alarms are always full (0.1 to 1)
  button_line: null           # a snooze button between this line and ground, such as GPIO27
  snooze_min: 5.0             # how long a snooze quiets all but closure and critical alerts (up to 60)

# For `lidwatch dashboard`. See docs/dashboard.md.
dashboard:
  host: 127.0.0.1    # any address off loopback, such as 0.0.0.0 for a phone, needs a token
  port: 8556         # 0 picks a free one
  token: null        # 16 to 200 characters; make one with: openssl rand -hex 12
  cab_needs_token: false  # true asks this machine's own browser for the token too
  speed_unit: km/h   # or mph; the report uses it too
  theme: night       # or day; or auto, which is day from 08:00 to 17:00 by the screen's own clock
  ask_sleepiness: false  # true asks the driver at a stop how sleepy they are, on the Karolinska scale

# For `lidwatch mqtt`. See docs/fleet.md.
mqtt:
  host: null              # the broker's name or address; null leaves the bridge off
  port: null              # null is 8883, or 1883 without TLS
  vehicle_id: null        # needed by lidwatch mqtt, and unique in the fleet: letters, digits and - _ . :
  topic_prefix: lidwatch  # topics are PREFIX/VEHICLE_ID/alert, interval, feedback, status and connection
  protocol: 5             # or 3.1.1, for an old broker
  status_s: 60            # the longest gap between statuses, 1 to 3600; changes are sent at once
  username: null
  password: null
  tls: true               # false sends everything, the password too, in the clear
  ca_file: null           # PEM; null trusts the system's authorities
  cert_file: null         # PEM client certificate, for a broker that asks for one
  key_file: null          # its unencrypted key, unless cert_file holds it
  home_assistant: false   # true announces this vehicle to Home Assistant on the same broker
  discovery_prefix: homeassistant  # as set in Home Assistant's MQTT options

# For `lidwatch fleet`, at the office. See docs/fleet.md.
fleet:
  database: null          # an SQLite file, or postgresql://USER:PASSWORD@HOST/NAME; null is ~/.local/state/lidwatch/fleet.db
  keep_days: 90.0         # records are deleted this long after they came, but for open incidents (1 to 3650)
  webhook: null           # an https:// or http:// address that is told of each fresh critical incident
  notify: []              # Apprise addresses for chat or e-mail, such as discord://ID/TOKEN (up to 20)
  vehicles: []            # the ids that are expected, so that one that has never connected is listed
  fault_min: 15.0         # a fault needs a call once it has lasted so many minutes outside stops
  silent_days: 3.0        # and a vehicle once it has been silent for so many days
  public_name: null       # the page's name behind a reverse proxy, such as fleet.example.com
