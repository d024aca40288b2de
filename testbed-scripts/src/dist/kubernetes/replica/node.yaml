# One organisation's replica. See docs/containers.md.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: bftdc-replica
spec:
  # One key is one node: never more, and never two at once.
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: bftdc-replica}
  template:
    metadata:
      labels: {app: bftdc-replica}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: node
          image: bftdc:0.2.0
          imagePullPolicy: IfNotPresent
          args: [replica]
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 1Gi}
          # /health speaks of this node alone, so others' failures restart nothing here.
          startupProbe:
            httpGet: {path: /health, port: 8401, scheme: HTTPS}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 150
          readinessProbe:
            httpGet: {path: /health, port: 8401, scheme: HTTPS}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /health, port: 8401, scheme: HTTPS}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          volumeMounts:
            - {name: config, mountPath: /etc/bftdc, readOnly: true}
            # The whole folder, since Kubernetes never updates a file that is mounted by subPath.
            - {name: group, mountPath: /run/bftdc/group, readOnly: true}
            - {name: key, mountPath: /run/bftdc/key, readOnly: true}
            - {name: store, mountPath: /var/lib/bftdc/store}
            - {name: markers, mountPath: /var/lib/bftdc/markers}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: bftdc-replica-config}
        - name: group
          configMap: {name: bftdc-group}
        - name: key
          secret: {secretName: bftdc-replica-key, defaultMode: 0440, optional: false}
        - name: store
          persistentVolumeClaim: {claimName: bftdc-replica-store}
        - name: markers
          persistentVolumeClaim: {claimName: bftdc-replica-markers}
        - name: tmp
          emptyDir: {sizeLimit: 256Mi}
---
apiVersion: v1
kind: Service
metadata:
  name: bftdc-replica
spec:
  type: LoadBalancer
  # A closing node fails /health, and must still hear the others until its transactions have ended.
  publishNotReadyAddresses: true
  selector: {app: bftdc-replica}
  ports:
    - {name: node, port: 8401, targetPort: 8401}
---
# The cluster cannot see whether another organisation's replica is down, so it may evict none.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: bftdc-replica
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app: bftdc-replica}
