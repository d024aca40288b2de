# One organisation's gateway. See docs/containers.md.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: bftdc-gateway
spec:
  # One key is one node: never more, and never two at once.
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: bftdc-gateway}
  template:
    metadata:
      labels: {app: bftdc-gateway}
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
          args: [gateway]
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
          configMap: {name: bftdc-gateway-config}
        - name: group
          configMap: {name: bftdc-group}
        - name: key
          secret: {secretName: bftdc-gateway-key, defaultMode: 0440, optional: false}
        - name: store
          persistentVolumeClaim: {claimName: bftdc-gateway-store}
        - name: markers
          persistentVolumeClaim: {claimName: bftdc-gateway-markers}
        - name: tmp
          emptyDir: {sizeLimit: 256Mi}
---
apiVersion: v1
kind: Service
metadata:
  name: bftdc-gateway
spec:
  type: LoadBalancer
  # The gateway knows its server by address, so no caller's may be replaced on the way.
  externalTrafficPolicy: Local
  # A closing node fails /health, and must still hear the others until its transactions have ended.
  publishNotReadyAddresses: true
  selector: {app: bftdc-gateway}
  ports:
    - {name: node, port: 8401, targetPort: 8401}
---
# The server's prepared branches keep their locks while the gateway is away, so no drain may evict it.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: bftdc-gateway
spec:
  minAvailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app: bftdc-gateway}
