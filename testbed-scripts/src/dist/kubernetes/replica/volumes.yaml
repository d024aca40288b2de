# The settings and volumes of a replica. See docs/containers.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: bftdc-replica-config
data:
  node.conf: |
    format = 1
    key = /run/bftdc/key/node.key
    group = /run/bftdc/group/group.conf
    store = /var/lib/bftdc/store
    markers = /var/lib/bftdc/markers
    listen = 0.0.0.0:8401
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: bftdc-replica-store
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
---
# It shows the node that a store is blank or old. Leave it out of snapshots and back-ups.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: bftdc-replica-markers
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
