// Writes through ioredis's cluster client until it is killed, as ClusterClient describes.
// Arguments: key, "replicas" or "leaders" to read from, host:port...
import { setTimeout } from 'node:timers/promises';
import { Cluster } from 'ioredis';

const [key, source, ...addresses] = process.argv.slice(2);
const cluster = new Cluster(addresses, source === 'replicas' ? { scaleReads: 'slave' } : {});
cluster.on('error', (error) => console.error(error.message));

for (let number = 0; ; number++) {
  try {
    await cluster.zincrby(key, 1, number);
    if (source === 'replicas') {
      await cluster.zcount(key, 0, 0);
    }
    console.log(`ok ${number} ${Date.now()}`);
  } catch (error) {
    console.log(`failed ${number} ${error.message}`);
  }
  await setTimeout(20);
}
