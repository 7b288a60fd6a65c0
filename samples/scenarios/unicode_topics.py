"""Chinese, emoji and accents in topics and payloads, and one message of several TCP segments."""

import json

from paho_device import V311, Device, Network

network = Network()

display = Device(network, "wall-display", V311, host=10)
display.connect()
display.client.subscribe([("工厂/+/温度", 1), ("工厂/+/日报", 1), ("🏠/#", 0), ("café/+", 0)])
network.settle()

gateway = Device(network, "网关-01", V311, host=61)
gateway.connect()

daily_report = [
    {"时间": f"{half_hour // 2:02}:{half_hour % 2 * 30:02}", "温度": 20 + half_hour % 9 / 2,
     "湿度": 50 + half_hour % 7, "状态": "正常", "位置": "一号车间"}
    for half_hour in range(48)
]
for topic, payload, qos in [
    ("工厂/一号车间/温度", {"温度": 23.5, "单位": "℃"}, 1),
    ("🏠/客厅/💡", {"on": True, "scene": "🌙 夜间"}, 0),
    ("café/température", {"valeur": 19.5, "unité": "°C"}, 0),
    ("工厂/一号车间/日报", daily_report, 1),
]:
    gateway.publish(topic, json.dumps(payload, ensure_ascii=False, separators=(",", ":")), qos)
    network.settle()

network.disconnect_all()
