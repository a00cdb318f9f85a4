import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.*;
import java.util.concurrent.Future;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.compress.Compression;
import org.apache.kafka.common.record.*;
import org.apache.kafka.common.serialization.*;

/** Kafka's own client, for java-client.ts: a line of JSON in, and a line of JSON out. */
public class JavaClient {
  static final ObjectMapper JSON = new ObjectMapper();
  static final HexFormat HEX = HexFormat.of();
  static final Map<String, KafkaProducer<byte[], String>> producers = new HashMap<>();
  static final Set<String> inTransaction = new HashSet<>();
  static String brokers;

  public static void main(String[] args) throws Exception {
    brokers = args[0];
    var lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = lines.readLine()) != null; ) {
      JsonNode request = JSON.readTree(line);
      Object answer = switch (request.get("do").asText()) {
        case "send" -> send(request);
        case "end" -> end(request);
        case "settle" -> settledEnd(new TopicPartition(request.get("topic").asText(), 0));
        case "read" -> read(request);
        case "encode" -> encode(request);
        default -> throw new IllegalArgumentException(line);
      };
      System.out.println(JSON.writeValueAsString(answer));
    }
    System.exit(0);
  }

  static KafkaProducer<byte[], String> producer(JsonNode settings) {
    return producers.computeIfAbsent(settings.toString(), name -> {
      var config = new HashMap<String, Object>(Map.of("bootstrap.servers", brokers, "retry.backoff.ms", 10));
      settings.properties().forEach(entry -> config.put(entry.getKey(), entry.getValue().asText()));
      var producer = new KafkaProducer<>(config, new ByteArraySerializer(), new StringSerializer());
      if (settings.has("transactional.id")) producer.initTransactions();
      return producer;
    });
  }

  static Object send(JsonNode request) throws Exception {
    JsonNode settings = request.get("producer");
    var producer = producer(settings);
    if (settings.has("transactional.id") && inTransaction.add(settings.toString())) producer.beginTransaction();
    var sent = new ArrayList<Future<RecordMetadata>>();
    for (JsonNode each : request.get("records")) {
      byte[] key = each.hasNonNull("key") ? HEX.parseHex(each.get("key").asText()) : null;
      String value = each.get("value").asText().repeat(each.path("repeat").asInt(1));
      sent.add(producer.send(new ProducerRecord<>(request.get("topic").asText(), key, value)));
    }
    producer.flush();
    for (var future : sent) future.get();
    return true;
  }

  static Object end(JsonNode request) {
    JsonNode settings = request.get("producer");
    if (!inTransaction.remove(settings.toString())) return false;
    if (request.get("ending").asText().equals("commit")) producer(settings).commitTransaction();
    else producer(settings).abortTransaction();
    return true;
  }

  /** A transaction's markers are written after its producer has been answered. */
  static long settledEnd(TopicPartition partition) throws Exception {
    try (var committed = consumer("read_committed"); var all = consumer("read_uncommitted")) {
      for (; ; Thread.sleep(10)) {
        long end = committed.endOffsets(List.of(partition)).get(partition);
        if (end == all.endOffsets(List.of(partition)).get(partition)) return end;
      }
    }
  }

  static Object read(JsonNode request) throws Exception {
    var partition = new TopicPartition(request.get("topic").asText(), 0);
    long end = settledEnd(partition);
    try (var committed = consumer("read_committed")) {
      committed.assign(List.of(partition));
      committed.seek(partition, request.get("from").asLong());
      var records = new ArrayList<Object>();
      while (committed.position(partition) < end) {
        for (var record : committed.poll(Duration.ofMillis(10)))
          records.add(Map.of("offset", record.offset(), "timestamp", record.timestamp(), "value", record.value()));
      }
      return Map.of("records", records, "end", end);
    }
  }

  static KafkaConsumer<byte[], String> consumer(String isolation) {
    return new KafkaConsumer<>(
        Map.of("bootstrap.servers", brokers, "isolation.level", isolation, "fetch.max.wait.ms", 10),
        new ByteArrayDeserializer(),
        new StringDeserializer());
  }

  static Object encode(JsonNode request) {
    long time = request.get("time").asLong();
    var builder = MemoryRecords.builder(
        ByteBuffer.allocate(1024),
        (byte) request.get("magic").asInt(),
        Compression.of(request.get("codec").asText()).build(),
        request.path("isAppendTime").asBoolean() ? TimestampType.LOG_APPEND_TIME : TimestampType.CREATE_TIME,
        request.get("firstOffset").asLong(),
        time);
    for (JsonNode value : request.get("values"))
      builder.append(time++, null, value.asText().getBytes(StandardCharsets.UTF_8));
    ByteBuffer bytes = builder.build().buffer();
    return HEX.formatHex(bytes.array(), bytes.arrayOffset(), bytes.arrayOffset() + bytes.limit());
  }
}
