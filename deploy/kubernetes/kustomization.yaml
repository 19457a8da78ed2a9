apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: strikepit
resources:
  - namespace.yaml
  - statefulset.yaml
  - services.yaml
images:
  - name: strikepit
    newTag: 0.1.0
configMapGenerator:
  - name: strikepit-venue
    files: [venue.toml]
secretGenerator:
  - name: strikepit
    envs: [secrets.env]
    options:
      disableNameSuffixHash: true # the load Job finds it by this name
