apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: strikepit
  labels:
    app.kubernetes.io/name: strikepit
spec:
  replicas: 2 # with the N of STRIKEPIT_SHARD below, and one Service each
  serviceName: strikepit
  podManagementPolicy: Parallel # shards do not depend on each other
  selector:
    matchLabels:
      app.kubernetes.io/name: strikepit
  template:
    metadata:
      labels:
        app.kubernetes.io/name: strikepit
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9879"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would add STRIKEPIT_ variables
      terminationGracePeriodSeconds: 120 # for the last snapshot of a large book
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: exchange
          image: strikepit
          args: [serve, --config, /etc/strikepit/venue.toml]
          env:
            - name: ORDINAL # the label needs Kubernetes 1.28
              valueFrom:
                fieldRef:
                  fieldPath: metadata.labels['apps.kubernetes.io/pod-index']
            - name: STRIKEPIT_SHARD
              value: $(ORDINAL)/2
            - name: STRIKEPIT_ADMIN_TOKEN_FILE
              value: /etc/strikepit-secrets/admin-token
            - name: STRIKEPIT_SESSION_PASSWORD_FILE
              value: /etc/strikepit-secrets/session-password
          ports:
            - {name: fix, containerPort: 9878}
            - {name: http, containerPort: 9879}
          startupProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            failureThreshold: 300
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            # One core trades. A snapshot's process borrows another, and as much memory again.
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "2", memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: venue, mountPath: /etc/strikepit, readOnly: true}
            - {name: secrets, mountPath: /etc/strikepit-secrets, readOnly: true}
      volumes:
        - name: venue
          configMap: {name: strikepit-venue}
        - name: secrets
          secret: {secretName: strikepit}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
