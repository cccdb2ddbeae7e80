"""Print every cell's corrected T90:  python subscriber.py HOST PORT"""

import json
import sys

from paho.mqtt import subscribe


def show(client, userdata, message):
    reading = json.loads(message.payload)
    print(message.topic, reading["corrected_t90_k"], reading["time"], *reading["flags"])


subscribe.callback(show, "t90d/+/cells/+/t90", qos=1, hostname=sys.argv[1], port=int(sys.argv[2]))
