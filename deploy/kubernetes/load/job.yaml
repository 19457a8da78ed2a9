apiVersion: batch/v1
kind: Job
metadata:
  name: strikepit-load
spec:
  completionMode: Indexed # each pod takes its SenderCompIDs and its seed from its index
  completions: 4
  parallelism: 4
  backoffLimit: 0
  activeDeadlineSeconds: 600
  ttlSecondsAfterFinished: 3600
  template:
    metadata:
      labels:
        app.kubernetes.io/name: strikepit-load
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: load
          image: strikepit
          args:
            - load
            - --shards=strikepit-{shard}:9878
            - --mix=blend
            - --rate=500
            - --duration=2m
            - --max-p99=50ms
            - --json=-
          env:
            - name: STRIKEPIT_ADMIN_TOKEN_FILE
              value: /etc/strikepit-secrets/admin-token
            - name: STRIKEPIT_SESSION_PASSWORD_FILE
              value: /etc/strikepit-secrets/session-password
          resources:
            requests: {cpu: 500m, memory: 128Mi}
            limits: {cpu: "1", memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - {name: secrets, mountPath: /etc/strikepit-secrets, readOnly: true}
      volumes:
        - name: secrets
          secret: {secretName: strikepit}
