"""A deployment as Kubernetes objects."""

import base64
from typing import Any

from cotakt.deploy.services import KEYS, RESULTS, SCENARIO, USER, Deployment, Service
from userfiles.errors import InputError
from userfiles.yaml_writing import to_yaml

_HEADING = """\
# Written by "cotakt deploy kubernetes". Start it with "kubectl apply -f kubernetes.yaml".
# The two volume claims need a storage class that several pods can write to.
"""
_CLAIMS = {KEYS: ("keys", "16Mi"), RESULTS: ("results", "2Gi")}
_MOST_CONFIG_BYTES = 700_000

Object = dict[str, Any]


def files(deployment: Deployment, image: str) -> dict[str, bytes]:
    prefix = deployment.name
    objects = [
        _object(
            "v1",
            "PersistentVolumeClaim",
            f"{prefix}-{name}",
            spec={"accessModes": ["ReadWriteMany"], "resources": {"requests": {"storage": size}}},
        )
        for name, size in _CLAIMS.values()
    ]
    if contents := deployment.scenario_files.values():
        if sum(map(len, contents)) > _MOST_CONFIG_BYTES:
            raise InputError(
                "The scenario's files are too large for a ConfigMap. Install its code in the image instead."
            )
        data = {f"file{index}": base64.b64encode(content).decode() for index, content in enumerate(contents)}
        objects.append(_object("v1", "ConfigMap", f"{prefix}-scenario", binaryData=data))
    for service in deployment.services(f"{prefix}-rti"):
        name = f"{prefix}-{service.name}"
        labels = {"app.kubernetes.io/instance": prefix, "app.kubernetes.io/component": service.name}
        pod = {"metadata": {"labels": labels}, "spec": _pod(deployment, service, image)}
        if service.ends:
            objects.append(_object("batch/v1", "Job", name, spec={"backoffLimit": 0, "template": pod}))
        else:
            objects.append(
                _object(
                    "apps/v1",
                    "Deployment",
                    name,
                    spec={"replicas": 1, "selector": {"matchLabels": labels}, "template": pod},
                )
            )
        # The console and the XML ports are plain text, so they get no Service: reach them with "kubectl port-forward".
        if service.name == "rti":
            objects.append(_object("v1", "Service", name, spec={"selector": labels, "ports": [{"port": service.port}]}))
    return {"kubernetes.yaml": (_HEADING + "---\n".join(map(to_yaml, objects))).encode()}


def _object(version: str, kind: str, name: str, **rest: Any) -> Object:
    return {"apiVersion": version, "kind": kind, "metadata": {"name": name}} | rest


def _pod(deployment: Deployment, service: Service, image: str) -> Object:
    volumes, mounts = [], []
    for folder, writes in service.mounts.items():
        name = folder.rpartition("/")[2]
        if folder == SCENARIO:
            items = [{"key": f"file{index}", "path": path} for index, path in enumerate(deployment.scenario_files)]
            source: Object = {"configMap": {"name": f"{deployment.name}-scenario", "items": items}}
        else:
            source = {"persistentVolumeClaim": {"claimName": f"{deployment.name}-{name}"}}
        volumes.append({"name": name} | source)
        mounts.append({"name": name, "mountPath": folder, "readOnly": not writes})
    container = {
        "name": service.name,
        "image": image,
        # Kubernetes would take "$(" for one of its variables.
        "args": [word.replace("$", "$$") for word in service.arguments],
        "ports": [{"containerPort": service.port}] if service.port else [],
        "volumeMounts": mounts,
        "securityContext": {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        },
    }
    return {
        "restartPolicy": "Never" if service.ends else "Always",
        "automountServiceAccountToken": False,
        "securityContext": {"runAsNonRoot": True, "runAsUser": USER, "runAsGroup": USER, "fsGroup": USER},
        "containers": [container],
        "volumes": volumes,
    }
