# Needs KubeRay 1.6, the image from the Dockerfile beside this, and a claim "pbc-data" that holds model.mps.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: pbc
spec:
  # maxworkers is maxReplicas times the CPUs of a worker pod.
  entrypoint: >-
    /opt/pbc/solve.sh /data/model.mps /data/checkpoint maxworkers=512 solution=/data/model.sol json=/data/result.json
  backoffLimit: 10 # each retry makes a new cluster, and goes on from the checkpoint
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions:
      mode: token
    enableInTreeAutoscaling: true
    autoscalerOptions:
      idleTimeoutSeconds: 60 # after pbc has given a pod's last worker back
    headGroupSpec:
      rayStartParams:
        num-cpus: "0" # the head holds the scheduler and the tree, and no worker
      template:
        spec:
          restartPolicy: Never
          securityContext:
            fsGroup: 1000
          containers:
            - name: head
              image: pbc # name it as your registry does, here and below
              resources:
                requests: { cpu: "2", memory: 16Gi }
                limits: { cpu: "2", memory: 16Gi }
              volumeMounts:
                - { name: data, mountPath: /data }
          volumes:
            - name: data
              persistentVolumeClaim:
                claimName: pbc-data
    workerGroupSpecs:
      - groupName: workers
        replicas: 1
        minReplicas: 1
        maxReplicas: 64
        rayStartParams: {}
        template:
          spec:
            restartPolicy: Never # the autoscaler replaces a pod that dies
            containers:
              - name: worker
                image: pbc
                resources:
                  requests: { cpu: "8", memory: 16Gi }
                  limits: { cpu: "8", memory: 16Gi }
