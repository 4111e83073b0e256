apiVersion: apps/v1
kind: Deployment
metadata:
  name: regime-monitor
  labels: {app.kubernetes.io/name: regime-monitor}
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/name: regime-monitor}
  template:
    metadata:
      labels: {app.kubernetes.io/name: regime-monitor}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: regime-monitor}
      containers:
        - name: monitor
          image: regime-monitor
          args: [run, /etc/regime-monitor/monitor.yaml, --listen, ":9810", --log-format, json]
          envFrom:
            - secretRef: {name: regime-monitor, optional: true}
          ports:
            - {name: http, containerPort: 9810}
          startupProbe:
            httpGet: {path: /-/healthy, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /-/healthy, port: http}
            periodSeconds: 15
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /-/ready, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:  # either replica must be able to carry every monitor
            requests: {cpu: 500m, memory: 512Mi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            readOnlyRootFilesystem: true
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: config, mountPath: /etc/regime-monitor, readOnly: true}
      volumes:
        - name: config
          configMap: {name: regime-monitor}
---
# Headless, since each pod has panels of its own. A pod that is not ready is the one most worth scraping.
apiVersion: v1
kind: Service
metadata:
  name: regime-monitor
  labels: {app.kubernetes.io/name: regime-monitor}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: regime-monitor}
  ports:
    - {name: http, port: 9810, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: regime-monitor
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: regime-monitor}
