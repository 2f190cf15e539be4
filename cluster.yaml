# An autoscaling AWS cluster with spot CPU workers. Set the three values marked SET, then, from
# this folder:
#
#   ray up -y cluster.yaml &&
#   ray submit cluster.yaml jobs/submit.py -- jobs/quickstart.toml --out s3://BUCKET/quickstart &&
#   ray down -y cluster.yaml
#
# docs/cluster.md has the rest. For machines that you already have, see jobs/machines.yaml.
cluster_name: lfpstudy

max_workers: &max_workers 8 # SET: the most that you will pay for, at 16 cores each
upscaling_speed: 2.0
idle_timeout_minutes: 5

provider:
  type: aws
  region: us-east-1 # SET: best that of your bucket
  cache_stopped_nodes: false # terminate nodes, so that no disk is left to pay for

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  # Ray gives the head a role that may use EC2 and S3. Workers need none: only the driver writes.
  head:
    resources: { CPU: 0 } # its cores are kept for the driver
    node_config:
      InstanceType: m7a.xlarge
      ImageId: &image ami-SET # SET: Ubuntu 24.04 for amd64, in your region
      InstanceInitiatedShutdownBehavior: terminate # what `ray submit --stop` does to it
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: { VolumeSize: 100, VolumeType: gp3 }
  # One type only, since results agree bit for bit only on one kind of CPU.
  spot:
    min_workers: 0
    max_workers: *max_workers
    resources: {}
    node_config:
      InstanceType: c7a.4xlarge
      ImageId: *image
      InstanceMarketOptions: { MarketType: spot }
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: { VolumeSize: 30, VolumeType: gp3 }

# `ray up` copies these to the head, and the head copies them to each worker.
file_mounts:
  ~/jobs: jobs
  ~/lfpstudy-source/lfpstudy: lfpstudy
  ~/lfpstudy-source/pyproject.toml: pyproject.toml
  ~/lfpstudy-source/README.md: README.md
rsync_exclude: [__pycache__]

initialization_commands:
  - cloud-init status --wait || true
  - sudo apt-get update -q
  - sudo apt-get install -qy -o DPkg::Lock::Timeout=300 python3-venv tmux

# Ray needs one Python, to the patch, on all nodes. uv fetches it.
setup_commands:
  - python3 -m venv ~/lfpstudy-uv && ~/lfpstudy-uv/bin/pip install -q uv
  - ~/lfpstudy-uv/bin/uv venv --allow-existing --python 3.11.13 ~/lfpstudy-env
  - grep -q lfpstudy-env ~/.bashrc || echo 'source ~/lfpstudy-env/bin/activate' >> ~/.bashrc

# A worker that joins days later still gets the head's version of every package.
head_setup_commands:
  - ~/lfpstudy-uv/bin/uv pip install ray==2.61.0 -e "$HOME/lfpstudy-source[cluster]"
  - ~/lfpstudy-uv/bin/uv pip freeze --exclude-editable --color never > ~/jobs/.versions.txt
worker_setup_commands:
  - ~/lfpstudy-uv/bin/uv pip install -r ~/jobs/.versions.txt -e ~/lfpstudy-source

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536;
    ray start --head --port=6379 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
