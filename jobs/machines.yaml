# A cluster of Linux machines that you already have. Each needs sshd, rsync and python3 with venv.
# Set the four values marked SET, then, from the top of the checkout:
#
#   export RAY_TMPDIR=~/.ray-state &&
#   ray up -y jobs/machines.yaml &&
#   ray submit jobs/machines.yaml jobs/submit.py -- jobs/quickstart.toml --out results/quickstart &&
#   mkdir -p results/quickstart &&
#   ray rsync-down jobs/machines.yaml results/quickstart/ results/quickstart/ &&
#   lfpstudy status results/quickstart | grep ': complete' &&
#   ray down -y jobs/machines.yaml
#
# Ray remembers the cluster in RAY_TMPDIR, by default a folder that a restart empties. Set it in
# every shell. docs/cluster.md has the rest.
# Never add --stop here: it powers the head off.
cluster_name: lfpstudy-machines

provider:
  type: local
  head_ip: 192.0.2.10 # SET
  worker_ips: [192.0.2.11] # SET

auth:
  ssh_user: researcher # SET: the same account on every machine
  ssh_private_key: ~/.ssh/lfpstudy # SET: a key without a passphrase, which Ray copies to the head

# `ray up` copies these to the head, and the head copies them to each worker.
file_mounts:
  ~/jobs: jobs
  ~/lfpstudy-source/lfpstudy: lfpstudy
  ~/lfpstudy-source/pyproject.toml: pyproject.toml
  ~/lfpstudy-source/README.md: README.md
rsync_exclude: [__pycache__]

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

# Ray's newer autoscaler does not start the workers of this provider.
head_start_ray_commands:
  - ray stop
  - >-
    RAY_enable_autoscaler_v2=0
    ray start --head --port=6379 --disable-usage-stats
    --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379
