"""An oven with nothing but a socket. It bakes one blank at a time, for two minutes."""

import re
import socket
import sys

adapter = socket.create_connection((sys.argv[1], int(sys.argv[2])))
answers = adapter.makefile()


def read():
    frame = answers.readline()
    assert frame.endswith("<ReturnCode>0</ReturnCode>\n"), frame
    return frame


def ask(command, **fields):
    data = "".join(f"<{tag}>{text}</{tag}>" for tag, text in fields.items())
    adapter.sendall(f"<CtrlCommand>{command}</CtrlCommand><CommandData>{data}</CommandData>".encode())
    return read()


now = free_at = waiting = started = 0
while True:
    if waiting and free_at <= now:
        waiting, free_at, started = waiting - 1, round(now + 2, 6), started + 1
        shipping = {"AttribName": "Latter_Storage_Shipping_volume", "AttribValue": 1}
        ask("TsoCallback", ObjClassName="LogicalBuffer", **shipping, LogicalTime=round(now + 0.5, 6))
    frame = ask("TarGrant", LogicalTime=free_at if free_at > now else "INF")
    while "<TsoCallback>" in frame:
        waiting += int(re.search(r"Storing_volume</AttribName><AttribValue>(\d+)", frame)[1])
        frame = read()
    if "<FedStop>" in frame:
        break
    now = float(re.search("<LogicalTime>([^<]+)", frame)[1])
ask("FedReport", FigureName="started", FigureValue=started)
ask("FedKill")
