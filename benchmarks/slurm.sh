#!/usr/bin/env bash
# Runs a small study, with a country's plan, through a private one-node Slurm on loopback. Needs root, Debian's slurmctld, slurmd,
# slurm-client and munge, and an active environment with the `slurm` extra.
set -euo pipefail

# Slurm's daemons listen on every address, so give them a network that has only loopback.
if [ -z "${INSIDE_NAMESPACE:-}" ]; then
  INSIDE_NAMESPACE=1 exec unshare --net --uts --mount bash "$0"
fi
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
chmod 755 "$work"
mkdir "$work"/{state,spool}

ip link set lo up
ip address add 127.0.0.2/8 dev lo  # with 127.0.0.1 alone, getaddrinfo finds no IPv4
hostname localhost

# The executor clears SLURM_CONF, so put the settings where Slurm looks, in this namespace alone.
mount -t tmpfs none /etc/slurm
cat >/etc/slurm/slurm.conf <<CONF
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=trial Nodes=localhost Default=YES State=UP
CONF
mungekey --create --keyfile "$work/munge.key"
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
  --pid-file "$work/munge.pid" --seed-file "$work/munge.seed" 2>"$work/munge.log" &
sleep 1
slurmctld -D >"$work/slurmctld.log" 2>&1 &
slurmd -D -N localhost >"$work/slurmd.log" 2>&1 &
for _ in $(seq 10); do timeout 2 sinfo -h 2>/dev/null | grep -q idle && break || sleep 1; done
timeout 2 sinfo | grep idle || { tail "$work"/*.log; exit 1; }

malariafit init "$work/study"
cp "$root"/tests/fixtures/format_1/{config.yaml,sis.yaml,weekly.csv} "$work/study"
cp "$root"/tests/fixtures/simulated/{counts,history,places,plans}.csv "$work/study"
cd "$work/study"
cat >>config.yaml <<CONF
  country:
    data: counts.csv
    recipe: programme
    history: history.csv
    places: places.csv
    plans: plans.csv
    budget: 100000
CONF
# This cluster keeps no accounts, so job states come from squeue.
timeout 600 snakemake --workflow-profile profiles/slurm --slurm-no-account --slurm-status-command squeue \
  --slurm-init-seconds-before-status-checks 5 --seconds-between-status-checks 5
squeue --states=all --format='%i %T %m %l %M'
cat results/tables/allocation.csv
test -s results/report.html && echo "The report was made through Slurm."
