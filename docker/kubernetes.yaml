# A group of three nodes, or so many shards of three. Push the image where Kubernetes can pull it, and
# name it below. Then, from the repository's root, for the namespace `default`:
#
#   docker/make-secrets docker/secrets '*.sketchd-nodes.default.svc.cluster.local'
#   kubectl create secret generic sketchd \
#     --from-file=docker/secrets/{password,peer-ca.crt,peer.crt,peer.key}
#   kubectl apply -f docker/kubernetes.yaml

# The pods derive their peers from this. It is not in their template, so a change restarts none.
apiVersion: v1
kind: ConfigMap
metadata:
  name: sketchd
  labels:
    app.kubernetes.io/name: sketchd
data:
  # 0 is one plain group, for good. Any other number is a cluster, which can grow and shrink as
  # docs/install.md says. Set the StatefulSet's replicas to match.
  SHARDS: "0"
  # The nodes of that group, or of each shard. Do not change it after the first start.
  MEMBERS: "3"
---
# Gives each pod the name by which its peers dial it, and to which clients are sent.
apiVersion: v1
kind: Service
metadata:
  name: sketchd-nodes
  labels: &labels
    app.kubernetes.io/name: sketchd
spec:
  clusterIP: None
  # No node is ready until they have found one another.
  publishNotReadyAddresses: true
  selector: *labels
  ports:
    - {name: clients, port: 6379, targetPort: clients}
    - {name: peers, port: 16379, targetPort: peers}
    - {name: metrics, port: 9121, targetPort: metrics}
---
# Any ready member: where Sentinel and cluster clients start, and the ADDRESS of `sketchd cluster`.
# No Service picks the leader. It would take /leader as the readiness probe, and with two pods never
# ready, neither a rolling update nor the disruption budget would work.
apiVersion: v1
kind: Service
metadata:
  name: sketchd
  labels: &labels
    app.kubernetes.io/name: sketchd
spec:
  selector: *labels
  ports:
    - {name: clients, port: 6379, targetPort: clients}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: sketchd
  labels: &labels
    app.kubernetes.io/name: sketchd
spec:
  # Of all pods, since no label tells their shards apart. So each shard keeps its majority.
  maxUnavailable: 1
  selector:
    matchLabels: *labels
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: sketchd
  labels: &labels
    app.kubernetes.io/name: sketchd
spec:
  serviceName: sketchd-nodes
  # SHARDS times MEMBERS, or MEMBERS for a plain group. Drain a shard before you take its pods away.
  replicas: 3
  # The first pod cannot become ready alone.
  podManagementPolicy: Parallel
  # An update takes one pod at a time, and gives it this long to catch up before the next.
  minReadySeconds: 10
  selector:
    matchLabels: *labels
  template:
    metadata:
      labels: *labels
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # A leader hands over at once; the rest is for a snapshot.
      terminationGracePeriodSeconds: 300
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      # Two members on one machine fail together. To try it on a single machine, remove this.
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: *labels
      topologySpreadConstraints:
        - topologyKey: topology.kubernetes.io/zone
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: *labels
      containers:
        - name: sketchd
          image: sketchd
          imagePullPolicy: IfNotPresent
          command: [sketchd-pod]
          ports:
            - {name: clients, containerPort: 6379}
            - {name: peers, containerPort: 16379}
            - {name: metrics, containerPort: 9121}
          envFrom:
            - configMapRef: {name: sketchd}
          env:
            - name: POD
              valueFrom: {fieldRef: {fieldPath: metadata.name}}
            - name: NAMESPACE
              valueFrom: {fieldRef: {fieldPath: metadata.namespace}}
            # In full, so that clients in other namespaces can resolve what they are told.
            - name: DOMAIN
              value: sketchd-nodes.$(NAMESPACE).svc.cluster.local
            - {name: SKETCHD_PORT, value: "6379"}
            - {name: SKETCHD_METRICS_PORT, value: "9121"}
            - {name: SKETCHD_REQUIREPASS_FILE, value: /secrets/password}
            - {name: SKETCHD_TLS_CLUSTER, value: "yes"}
            - {name: SKETCHD_TLS_CLUSTER_CA_CERT_FILE, value: /secrets/peer-ca.crt}
            - {name: SKETCHD_TLS_CLUSTER_CERT_FILE, value: /secrets/peer.crt}
            - {name: SKETCHD_TLS_CLUSTER_KEY_FILE, value: /secrets/peer.key}
          # Up to an hour to load its own folder.
          startupProbe:
            exec: {command: [sketchd-healthcheck]}
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 720
          # Asks nothing about the group, as no restart of this node brings back another.
          livenessProbe:
            exec: {command: [sketchd-healthcheck]}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          # Passes once this node has joined its group and caught up, whether or not that has slots.
          readinessProbe:
            httpGet: {path: /health, port: metrics}
            periodSeconds: 2
            timeoutSeconds: 2
          # The heap and maxmemory follow the limit. A limit on CPU would stall heartbeats.
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: secrets, mountPath: /secrets, readOnly: true}
            # The faster transports unpack a library here.
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: secrets
          secret:
            secretName: sketchd
            defaultMode: 0440
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 10Gi}
