import { connect } from '../../orm';

// Runs a statement, a transaction and a stream on the database in the first argument, and never calls close().
void connect(process.argv[2], { replicas: [process.argv[2]] }).then(async ({ executor }) => {
  const one = () => executor.queryFor('integer', 'select 1');
  const answers = await Promise.all([one(), executor.transaction(one), executor.readFrom('replica', one)]);
  for await (const { n } of executor.stream<{ n: number }>('select 1 as n')) answers.push(n);
  console.log(JSON.stringify(answers));
});
