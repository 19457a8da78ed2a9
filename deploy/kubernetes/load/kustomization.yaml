apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: strikepit
resources:
  - job.yaml
images:
  - name: strikepit
    newTag: 0.1.0
