"""A deployment as Kubernetes objects."""

from typing import Any

from cotakt.deploy.config_maps import UNPACK, ConfigMaps, config_maps
from cotakt.deploy.services import KEYS, RESULTS, SCENARIO, USER, Deployment, Service
from userfiles.yaml_writing import to_yaml

_HEADING = '# Written by "cotakt deploy kubernetes". Start it with "kubectl apply -f kubernetes.yaml".\n'
_ON_ONE_NODE = "# The pods share two volumes of the default storage class, and so run on one node.\n"
_ON_ANY_NODE = (
    f"# The storage class must let several nodes write, and user {USER}: fsGroup may not reach its volumes.\n"
)
_CLAIMS = {"keys": "16Mi", "results": "2Gi"}
_PACKED = "/srv/packed"
_VOLUMES = {KEYS: "keys", RESULTS: "results", SCENARIO: "scenario", _PACKED: "packed"}
_INSTANCE = "app.kubernetes.io/instance"

Object = dict[str, Any]


def files(deployment: Deployment, image: str, shared_storage: str | None) -> dict[str, bytes]:
    """`shared_storage` is a storage class that several nodes can write to."""
    prefix = deployment.name
    # By default Kubernetes hands a volume to the pod's fsGroup only if it is ReadWriteOnce. Any other may stay root's.
    access: Object = {"accessModes": ["ReadWriteOnce"]}
    if shared_storage:
        access = {"accessModes": ["ReadWriteMany"], "storageClassName": shared_storage}
    objects = [
        _object(
            "v1",
            "PersistentVolumeClaim",
            f"{prefix}-{name}",
            spec=access | {"resources": {"requests": {"storage": size}}},
        )
        for name, size in _CLAIMS.items()
    ]
    maps = config_maps(f"{prefix}-scenario", deployment.scenario_files)
    if deployment.scenario_files:
        objects += [_object("v1", "ConfigMap", name, binaryData=data) for name, data in maps.data.items()]
    for service in deployment.services(f"{prefix}-rti"):
        name = f"{prefix}-{service.name}"
        labels = {_INSTANCE: prefix, "app.kubernetes.io/component": service.name}
        spec = _pod(prefix, service, image, maps) | ({} if shared_storage else _beside_the_others(prefix))
        pod = {"metadata": {"labels": labels}, "spec": spec}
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
    heading = _HEADING + (_ON_ANY_NODE if shared_storage else _ON_ONE_NODE)
    return {"kubernetes.yaml": (heading + "---\n".join(map(to_yaml, objects))).encode()}


def _object(version: str, kind: str, name: str, **rest: Any) -> Object:
    return {"apiVersion": version, "kind": kind, "metadata": {"name": name}} | rest


def _beside_the_others(prefix: str) -> Object:
    """The first pod may go anywhere, as it matches this itself."""
    term = {"labelSelector": {"matchLabels": {_INSTANCE: prefix}}, "topologyKey": "kubernetes.io/hostname"}
    return {"affinity": {"podAffinity": {"requiredDuringSchedulingIgnoredDuringExecution": [term]}}}


def _pod(prefix: str, service: Service, image: str, maps: ConfigMaps) -> Object:
    volumes: Object = {
        name: {"persistentVolumeClaim": {"claimName": f"{prefix}-{name}"}} if name in _CLAIMS else maps.volume
        for name in (_VOLUMES[folder] for folder in service.mounts)
    }
    container = _container(service.name, image, service.mounts) | {
        # Kubernetes would take "$(" for one of its variables.
        "args": [word.replace("$", "$$") for word in service.arguments],
        "ports": [{"containerPort": service.port}] if service.port else [],
    }
    pod = {
        "restartPolicy": "Never" if service.ends else "Always",
        "automountServiceAccountToken": False,
        "securityContext": {
            "runAsNonRoot": True,
            "runAsUser": USER,
            "runAsGroup": USER,
            "fsGroup": USER,
            # Or else each pod that starts would open the key files to the group again.
            "fsGroupChangePolicy": "OnRootMismatch",
            "seccompProfile": {"type": "RuntimeDefault"},
        },
        "containers": [container],
    }
    if maps.is_packed and SCENARIO in service.mounts:
        volumes |= {"scenario": {"emptyDir": {}}, "packed": maps.volume}
        # No service has this name: a federate's would begin with a letter.
        unpack = _container("0-unpack", image, {_PACKED: False, SCENARIO: True})
        pod["initContainers"] = [unpack | {"command": ["python", "-c", UNPACK, _PACKED, SCENARIO]}]
    return pod | {"volumes": [{"name": name} | source for name, source in volumes.items()]}


def _container(name: str, image: str, mounts: dict[str, bool]) -> Object:
    return {
        "name": name,
        "image": image,
        "volumeMounts": [
            {"name": _VOLUMES[folder], "mountPath": folder, "readOnly": not writes} for folder, writes in mounts.items()
        ],
        "securityContext": {
            "allowPrivilegeEscalation": False,
            "readOnlyRootFilesystem": True,
            "capabilities": {"drop": ["ALL"]},
        },
    }
