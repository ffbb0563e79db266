#!/bin/bash
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=32
#SBATCH --cpus-per-task=1
#SBATCH --time=00:30:00

# Each rank is a partition that evaluates its own samples. All samples go into one estimate.
# Submit from an example's folder, with lmp-fegen on the PATH.
# Give the command the keyword 'resume', and a job that is killed at its time goes on when you submit it again.
export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
srun lmp-fegen -partition "${SLURM_NTASKS}x1" -pscreen none -in in.fegen
