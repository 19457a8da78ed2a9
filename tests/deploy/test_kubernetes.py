import json
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from support.tools import run

from strikepit import Exchange

KUBERNETES = Path(__file__).parents[2] / "deploy" / "kubernetes"


@pytest.fixture(scope="module")
def rendered():
    return "---\n".join(run("kubectl", "kustomize", KUBERNETES / part) for part in (".", "load"))


def of_kind(rendered, kind):
    return [found for found in yaml.safe_load_all(rendered) if found["kind"] == kind]


def pod_of(rendered, kind):
    (owner,) = of_kind(rendered, kind)
    return owner["spec"]["template"]["spec"]


def test_the_manifests_fit_the_api(rendered, tmp_path):
    (tmp_path / "all.yaml").write_text(rendered)
    said = run("kubernetes-validate", "--strict", tmp_path / "all.yaml")
    assert said.count(" passed for resource ") == len(list(yaml.safe_load_all(rendered)))


@pytest.mark.parametrize("kind", ["StatefulSet", "Job"])
def test_pods_meet_the_restricted_standard(rendered, kind):
    pod = pod_of(rendered, kind)
    (container,) = pod["containers"]
    assert pod["securityContext"]["runAsNonRoot"]
    assert pod["securityContext"]["seccompProfile"] == {"type": "RuntimeDefault"}
    assert container["securityContext"] == {
        "allowPrivilegeEscalation": False,
        "readOnlyRootFilesystem": True,
        "capabilities": {"drop": ["ALL"]},
    }
    assert set(container["resources"]["limits"]) == {"cpu", "memory"}


def test_each_shard_has_a_service(rendered):
    (shards,) = of_kind(rendered, "StatefulSet")
    pods = {
        service["metadata"]["name"]: service["spec"]["selector"].get(
            "statefulset.kubernetes.io/pod-name"
        )
        for service in of_kind(rendered, "Service")
    }
    names = [f"strikepit-{n}" for n in range(shards["spec"]["replicas"])]
    assert pods == {shards["spec"]["serviceName"]: None} | {name: name for name in names}


def as_the_kubelet_would(rendered, kind, root, ordinal):
    """A pod's arguments and variables, with its ConfigMap and Secret laid out under `root`."""
    pod = pod_of(rendered, kind)
    (container,) = pod["containers"]
    sources = {
        s["metadata"]["name"]: s["data"]
        for k in ("ConfigMap", "Secret")
        for s in of_kind(rendered, k)
    }
    mounts = {mount["name"]: root / mount["mountPath"][1:] for mount in container["volumeMounts"]}
    for volume in pod["volumes"]:
        name = volume["secret"]["secretName"] if "secret" in volume else volume["configMap"]["name"]
        mounts[volume["name"]].mkdir(parents=True, exist_ok=True)
        for key, text in sources[name].items():
            (mounts[volume["name"]] / key).write_text(text or f"the {key}")

    def filled(text):
        return text.replace("/etc/", f"{root}/etc/").replace("$(ORDINAL)", str(ordinal))

    env = {v["name"]: filled(v["value"]) for v in container["env"] if "value" in v}
    return [*map(filled, container["args"])], env


def test_the_jobs_pods_load_the_sets_shards(rendered, tmp_path):
    (owner,) = of_kind(rendered, "StatefulSet")
    with ExitStack() as stack:
        shards = []
        for ordinal in range(owner["spec"]["replicas"]):
            (_, _, venue), env = as_the_kubelet_would(rendered, "StatefulSet", tmp_path, ordinal)
            token = {"STRIKEPIT_ADMIN_TOKEN": "the admin-token"}  # for this test's own calls
            shards.append(stack.enter_context(Exchange(Path(venue), env=env | token)))
        addresses = ",".join(f"127.0.0.1:{shard.fix_port}" for shard in shards)
        here = [f"--shards={addresses}", f"--api={shards[0].url}", "--count=200", "--max-p99=1m"]
        for index in "01":
            args, env = as_the_kubelet_would(rendered, "Job", tmp_path, index)
            args.remove("--shards=strikepit-{shard}:9878")  # the Services' names
            assert json.loads(
                run("strikepit", *args, *here, env=env | {"JOB_COMPLETION_INDEX": index})
            )
        for shard in shards:
            sessions = shard.api("GET", "/api/sessions")
            assert len([s for s in sessions if s["next_in"] > 4]) == 8
