/** What a column's name suggests. */

/** `customerID`, `customer_id` and `Customer Id` are all `customer id`. Accents are left off. */
export function wordsOf(name: string): string[] {
  return (
    name
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .normalize('NFD')
      .replace(/\p{M}/gu, '')
      .match(/\p{L}+|\d+/gu) ?? []
  );
}

function anyOf(...patterns: string[]): RegExp {
  return new RegExp(`^(?:${patterns.join('|')})$`);
}

/** A name's words, run together, and the default type that they stand for. Other languages come last in each. */
const TYPES_BY_NAME: Record<string, RegExp> = {
  email: anyOf(
    'e?mail(address|hash|sha256|md5)?',
    '(user|customer|contact|primary|member|login|hashed)email(address|hash|sha256)?',
    'e?mailadres(se)?|adressee?mail|courriel|correo(electronico)?',
  ),
  phone: anyOf(
    '(user|customer|contact|primary|mobile|cell)?(tele)?phone(number|no|hash|sha256)?',
    'mobile(number)?|msisdn|tel',
    '(telefoo?n|handy|mobil)(nummer|nr)?|telefon[eo]|movil|celular|portable|numerodetelephone',
  ),
  user: anyOf(
    '(user|customer|cust|member|crm|loyalty|subscriber|login|shopper|player)(id|no|number|num|key|uuid)',
    'username|login|uid|customer|member',
    '(kunden|kd|klant|mitglieds|benutzer|nutzer)(nummer|nr|id)|(id|numero|num|code|codigo|codice)(de)?(cliente?|usuario|utilisateur|utente)',
  ),
  cookie: anyOf(
    '(anonymous|anon|visitor|cookie|browser|gaclient|client|userpseudo)(id|uuid)',
    'cookie|visitor|ecid|mcid|domainuserid|networkuserid|fbp',
  ),
  idfa: anyOf('idfa|iosidfa|iosifa'),
  gaid: anyOf('gaid|aaid|gpsadid|googleadid|googleadvertisingid'),
  idfv: anyOf('idfv|vendorid'),
  device: anyOf('(device|installation|install|advertising|android|appinstance)(id|uuid)', 'maid|ifa|adid'),
};

/** A prefix that says where a value was put, and not whose it is. */
const CONTAINER = anyOf('context|traits|properties|props|data|payload|event|identity|identities|ids|who');
/** In `user.email` the object is the person too. */
const PERSON = /^(user|customer|visitor|device|person|profile)$/i;

/** The ways to read a name: without its containers, as the last step of a person's path, and with a leading `id` last. */
export function spellingsOf(name: string): string[] {
  const words = wordsOf(name);
  const start = words.findIndex((word) => !CONTAINER.test(word));
  const own = words.slice(Math.max(start, 0));
  const steps = name.split('.');
  return [
    own,
    ...(PERSON.test(steps.at(-2) ?? '') ? [wordsOf(steps.at(-1)!)] : []),
    ...(own[0] === 'id' ? [[...own.slice(1), 'id']] : []),
  ].map((each) => each.join(''));
}

/** The type that a name or path is commonly used for. `manager_email` is none: it is somebody else's. */
export function typeSuggestedBy(name: string): string | undefined {
  const spellings = spellingsOf(name);
  return Object.keys(TYPES_BY_NAME).find((type) => spellings.some((each) => TYPES_BY_NAME[type]!.test(each)));
}
