# Makes a new replica's store. Run it once, by hand, and keep it out of whatever applies manifests for you.
apiVersion: v1
kind: Pod
metadata:
  name: bftdc-replica-init
spec:
  restartPolicy: Never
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
      args: [init]
      securityContext:
        readOnlyRootFilesystem: true
        allowPrivilegeEscalation: false
        capabilities: {drop: [ALL]}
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
