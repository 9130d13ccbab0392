// Workers that never take the same job: each locks the first row that no other has locked.
import { Column, Entity, Id, connect, type Generated } from 'stardust-orm';

@Entity()
class Job {
  @Id('integer', { generated: 'identity' }) jobId!: Generated<number>;
  @Column('integer', { default: '0' }) runs!: Generated<number>;
}

async function main() {
  await using dao = await connect(process.env.DATABASE_URL || 'sqlite::memory:', { entities: [Job] });
  await dao.createTables();
  await dao.insert(Array.from({ length: 20 }, () => new Job()));

  const nextJob = dao.newQuery(Job).filterBy('runs = 0').orderBy('jobId').forUpdate({ skipLocked: true });
  const runOne = () =>
    dao.transaction(async () => {
      const job = await nextJob.first();
      if (job) await dao.patch(Job, job.jobId, { runs: job.runs + 1 });
      return job !== null;
    });
  const work = async () => {
    let done = 0;
    while (await runOne()) done++;
    return done;
  };

  const done = await Promise.all([work(), work(), work()]);
  console.log(`Three workers ran ${done.reduce((sum, count) => sum + count)} jobs.`);
}

void main();
