import type { Imitation } from '../../dialect';
import { commitsImplicitly, openingWords } from './syntax/statements';

export const imitation: Imitation = {
  objection([first], sql) {
    if (commitsImplicitly(openingWords(sql))) return 'the server commits before such a statement';
    return first === 'set' && /\bautocommit\s*:?=/i.test(sql)
      ? 'a change of autocommit can commit'
      : undefined;
  },
};
