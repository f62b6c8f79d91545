#!/usr/bin/env bash
# Run a small study on a real one-node Slurm on loopback, and compare it with a local run.
# For root on a throwaway Debian machine: it installs packages and starts daemons.
set -euo pipefail
cd "$(dirname "$0")/.."
repository=$PWD
conf=/etc/slurm/slurm.conf # the executor plugin drops SLURM_CONF, so no other place will do

refuse() { echo "$1" >&2; exit 1; }
if [ -e "$conf" ] || [ -n "${SLURM_CONF:-}" ] || grep -qsxE 'slurm(ctl)?d' /proc/[0-9]*/comm; then
    refuse "Slurm is already set up here, and is left as it is. Use a fresh machine."
fi
[ "$(id -u)" = 0 ] || refuse "Run this as root, on a machine that you can throw away."

# Slurm listens on the address of the host name.
host=$(hostname -s)
address=$(getent ahostsv4 "$(hostname)" | awk 'NR == 1 { print $1 }') || true
[[ $address == 127.* ]] || refuse "Map $(hostname) to 127.0.0.1 in /etc/hosts, to keep Slurm on loopback."

if ! { command -v slurmctld && command -v slurmd && command -v sbatch && command -v munged; } >/dev/null; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq slurmctld slurmd slurm-client munge
fi
make .venv/.installed
.venv/bin/python -m pip install --quiet --constraint pins.txt --editable ".[slurm]"
export PATH="$repository/.venv/bin:$PATH"
export USER=root # older versions of the plugin need it

work=$(mktemp -d)
chmod 755 "$work"
daemons=()
clean_up() {
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -f "$conf"
    echo "The runs and Slurm's logs are in $work"
}
trap clean_up EXIT

mkdir -p /etc/slurm "$work"/{state,spool,local,cluster}
cat >"$conf" <<EOF
ClusterName=lrclosure
SlurmctldHost=$host($address)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$work/jobs.txt
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=$address CPUs=2 RealMemory=4000
PartitionName=main Nodes=ALL Default=YES State=UP
EOF

# A key and socket of its own leave any munge on the machine alone.
mungekey --create --keyfile "$work/munge.key"
munged --foreground --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munged.pid" --seed-file "$work/munged.seed" &>"$work/munged.log" &
daemons+=($!)
sleep 1
for daemon in slurmctld slurmd; do
    "$daemon" -D &>"$work/$daemon.log" &
    daemons+=($!)
done
for _ in $(seq 30); do
    [ "$(sinfo --noheader --format %t 2>/dev/null)" = idle ] && break
    sleep 1
done
[ "$(sinfo --noheader --format %t)" = idle ] || refuse "The node did not come up."

options=(--snakefile "$repository/Snakefile" --configfile "$repository/tests/data/small.yaml")
on_cluster=(--profile "$repository/workflow/profiles/slurm" --max-threads 2
    --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2)
(cd "$work/local" && snakemake "${options[@]}" --cores 2)
(cd "$work/cluster" && snakemake "${options[@]}" "${on_cluster[@]}")

jobs=$(grep -c JobState=COMPLETED "$work/jobs.txt") || refuse "No job went through Slurm."
diff --recursive --exclude logs "$work/local/results" "$work/cluster/results"
echo "Slurm ran $jobs jobs, and every result is byte for byte that of the local run."

# The same for a user's model in plain Python, whose jobs get their estimates from its own pace.
for folder in own_local own_cluster; do
    mkdir "$work/$folder"
    cp tests/data/linear_model.py "$work/$folder/model.py"
    printf '%s\n' "system: model.py" "regimes: {gain: 0.5}" "slow: {duration: 200}" \
        "probed: {budget: 20000, refits: 2}" >"$work/$folder/config.yaml"
done
(cd "$work/own_local" && lrclosure study all forecast --cores 2)
(cd "$work/own_cluster" && lrclosure study all forecast "${on_cluster[@]}")
own_jobs=$(($(grep -c JobState=COMPLETED "$work/jobs.txt") - jobs))
[ "$own_jobs" -gt 0 ] || refuse "No job of the user's model went through Slurm."
diff --recursive --exclude logs "$work/own_local/results" "$work/own_cluster/results"
echo "Slurm ran $own_jobs jobs of a user's model, and every result is that of the local run."

# A sweep with one fit and no long full run, with checks and an experiment.
for folder in sweep_local sweep_cluster; do
    mkdir "$work/$folder"
    cp examples/energy_balance/{model.py,indices.py,config.yaml} "$work/$folder"
done
sweep=(--config "regimes={co2: [0, 2]}" "slow={duration: 100}" "closures=[probed]"
    "probed={budget: 30000}" "experiments={kick: {shape: step, size: 0.1, duration: 5}}")
(cd "$work/sweep_local" && lrclosure study --cores 2 "${sweep[@]}")
(cd "$work/sweep_cluster" && lrclosure study "${on_cluster[@]}" "${sweep[@]}")
diff --recursive --exclude logs "$work/sweep_local/results" "$work/sweep_cluster/results"
echo "Slurm ran a sweep with a shared fit, and every result is that of the local run."

# A run of about two minutes, whose first attempt may take one. A short run shows the machine's pace.
regime=lambda0.3_Fy12_Fx16
run=results/regimes/$regime/trajectories/full.nc
log=results/logs/$regime/simulate_full.log
long_run() {
    local folder=$1 duration=$2
    shift 2
    (cd "$work/$folder" && snakemake "$run" "${options[@]}" "$@" \
        --config "slow={duration: $duration, interval: 5}")
}
long_run local 20000 --cores 1
seconds=$(sed -nE 's/.*finished in ([0-9]+).*/\1/p' "$work/local/$log")
duration=$((20000 * (120 / seconds + 1)))
long_run local "$duration" --cores 1 &
unbroken=$!
long_run cluster "$duration" "${on_cluster[@]}" --set-resources "simulate_full:runtime=attempt**3"
wait "$unbroken"

timeouts=$(grep -c JobState=TIMEOUT "$work/jobs.txt") || refuse "No job hit its time limit."
grep "carrying on from checkpoint" "$work/cluster/$log" || refuse "The job began again."
cmp "$work/local/$run" "$work/cluster/$run"
[ -z "$(find "$work/cluster" -name '*.checkpoint')" ] || refuse "A checkpoint was left behind."
echo "A job hit its time limit $timeouts time(s), and ended with the bytes of an unbroken run."
