# Headless, for the StatefulSet and for scraping. A FIX client connects to its shard's Service.
apiVersion: v1
kind: Service
metadata:
  name: strikepit
spec:
  clusterIP: None
  publishNotReadyAddresses: true # so that a shard that is down is still scraped, and alerts
  selector:
    app.kubernetes.io/name: strikepit
  ports:
    - {name: http, port: 9879, targetPort: http}
---
apiVersion: v1
kind: Service
metadata:
  name: strikepit-0
spec:
  selector:
    statefulset.kubernetes.io/pod-name: strikepit-0
  ports:
    - {name: fix, port: 9878, targetPort: fix}
    - {name: http, port: 9879, targetPort: http}
---
apiVersion: v1
kind: Service
metadata:
  name: strikepit-1
spec:
  selector:
    statefulset.kubernetes.io/pod-name: strikepit-1
  ports:
    - {name: fix, port: 9878, targetPort: fix}
    - {name: http, port: 9879, targetPort: http}
