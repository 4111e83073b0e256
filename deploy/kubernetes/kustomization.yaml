# kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [regime-monitor.yaml]
images:
  - name: regime-monitor
    newName: registry.example.com/regime-monitor  # where you pushed the image
    newTag: 0.1.0
# The map's name follows its content, so applying a new configuration restarts the pods one at a time.
configMapGenerator:
  - name: regime-monitor
    files: [monitor.yaml]
