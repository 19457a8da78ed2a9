apiVersion: v1
kind: Namespace
metadata:
  name: strikepit
  labels:
    pod-security.kubernetes.io/enforce: restricted
