# The settings and volumes of a gateway. See docs/containers.md.
apiVersion: v1
kind: ConfigMap
metadata:
  name: bftdc-gateway-config
data:
  node.conf: |
    format = 1
    key = /run/bftdc/key/node.key
    group = /run/bftdc/group/group.conf
    store = /var/lib/bftdc/store
    markers = /var/lib/bftdc/markers
    listen = 0.0.0.0:8401
    # The stock server, by a name that resolves to its pod, as a headless Service's does.
    server = http://server:8080
    unsigned-peers = server
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: bftdc-gateway-store
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 20Gi}
---
# It shows the node that a store is blank or old. Leave it out of snapshots and back-ups.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: bftdc-gateway-markers
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
