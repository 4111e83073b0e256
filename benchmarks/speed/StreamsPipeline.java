import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.common.errors.SerializationException;
import org.apache.kafka.common.serialization.Deserializer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.errors.LogAndContinueExceptionHandler;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.Stores;

/**
 * The peer pipeline: Kafka Streams, exactly once, from JSON ticks to bars, symbol counts, a filter and alerts.
 *
 * <p>Run as {@code StreamsPipeline INPUT OUTPUT_PREFIX MODEL.json NAME=VALUE...}, with further properties at the end.
 * The input has one partition, which spares a repartition topic and the second commit that it would wait for.
 */
public final class StreamsPipeline {
    private static final long PERIOD = 60_000; // milliseconds
    private static final String COMMIT_ALERTS = "commit.alerts"; // a property: if it is set, each is committed at once

    record Tick(String series, long time, double value) {}

    /** The regimes share one covariance. The first of them is the one to alert on. */
    record Model(double[] initial, double[][] transition, double[][] means, double[][][] covariances) {}

    static final class TickDeserializer implements Deserializer<Tick> {
        private static final String USUAL_TIME = "0000-00-00T00:00:00.000Z";
        private final JsonFactory json = JsonFactory.builder().enable(StreamReadFeature.USE_FAST_DOUBLE_PARSER)
                .disable(JsonFactory.Feature.CHARSET_DETECTION).build();
        private int date = -1;
        private long midnight;

        @Override
        public Tick deserialize(String topic, byte[] payload) {
            String series = null;
            long time = Long.MIN_VALUE;
            double value = Double.NaN;
            try (JsonParser parser = json.createParser(payload)) {
                parser.nextToken();
                for (String field; (field = parser.nextFieldName()) != null; ) {
                    JsonToken token = parser.nextToken();
                    switch (field) {
                        case "series" -> series = parser.getText();
                        case "time" -> time = time(parser.getTextCharacters(), parser.getTextOffset(), parser.getTextLength());
                        case "value" -> value = parser.getDoubleValue();
                        default -> { }
                    }
                    if (token.isStructStart()) {
                        parser.skipChildren();
                    }
                }
            } catch (IOException error) {
                throw new SerializationException(error);
            }
            if (series == null || time == Long.MIN_VALUE || Double.isNaN(value)) {
                throw new SerializationException("a tick needs a series, a time and a value");
            }
            return new Tick(series, time, value);
        }

        /** java.time takes longer than all the rest of a tick, so it gets only the unusual forms. */
        private long time(char[] text, int at, int length) {
            boolean usual = length == USUAL_TIME.length();
            for (int i = 0; usual && i < length; i++) {
                char wanted = USUAL_TIME.charAt(i), found = text[at + i];
                usual = wanted == '0' ? found >= '0' && found <= '9' : found == wanted;
            }
            if (!usual) {
                return OffsetDateTime.parse(new String(text, at, length)).toInstant().toEpochMilli();
            }
            int year = 100 * pair(text, at) + pair(text, at + 2), month = pair(text, at + 5), day = pair(text, at + 8);
            if (date != (year * 100 + month) * 100 + day) {
                midnight = LocalDate.of(year, month, day).toEpochDay() * 86_400_000;
                date = (year * 100 + month) * 100 + day;
            }
            int seconds = (pair(text, at + 11) * 60 + pair(text, at + 14)) * 60 + pair(text, at + 17);
            return midnight + seconds * 1000 + pair(text, at + 20) * 10 + text[at + 22] - '0';
        }

        private static int pair(char[] text, int at) {
            return (text[at] - '0') * 10 + text[at + 1] - '0';
        }
    }

    /**
     * The panel's numbers are one value of a cached store, changed in place. A tick then costs no read and no copy,
     * and a commit writes one record to the changelog. After an abort the store is built anew from that changelog.
     */
    static final class Panel implements Processor<byte[], Tick, String, String> {
        private static final Bytes KEY = Bytes.wrap(new byte[1]);
        // Places in the state: the open period's start, the alert rule, the prior, and then a cell for each series.
        private static final int START = 0, FIRING = 8, CALM = 12, PRIOR = 16;
        // Places in a cell: the time and value of its latest tick, and its last two bars.
        private static final int TIME = 0, VALUE = 8, LAST = 16, BEFORE = 24, CELL = 32;

        private final Model model;
        private final int regimes;
        private final Map<String, Integer> cells = new HashMap<>();
        private ProcessorContext<String, String> context;
        private KeyValueStore<Bytes, byte[]> numbers;
        private KeyValueStore<String, Integer> names;
        private ByteBuffer state;

        Panel(Model model) {
            this.model = model;
            regimes = model.initial.length;
        }

        @Override
        public void init(ProcessorContext<String, String> context) {
            this.context = context;
            numbers = context.getStateStore("numbers");
            names = context.getStateStore("names");
            try (var all = names.all()) {
                all.forEachRemaining(entry -> cells.put(entry.key, entry.value));
            }
            byte[] saved = numbers.get(KEY);
            use(saved == null ? new byte[PRIOR + 8 * regimes] : saved);
            for (int k = 0; saved == null && k < regimes; k++) {
                state.putDouble(PRIOR + 8 * k, model.initial[k]);
            }
        }

        private void use(byte[] bytes) {
            state = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
        }

        @Override
        public void process(Record<byte[], Tick> record) {
            Tick tick = record.value();
            long start = state.getLong(START);
            if (tick.time < start) {
                return;
            }
            if (tick.time >= start + PERIOD) {
                if (!cells.isEmpty()) {
                    close(Instant.ofEpochMilli(start), record.timestamp());
                }
                state.putLong(START, tick.time - tick.time % PERIOD);
            }
            Integer known = cells.get(tick.series);
            int cell = known == null ? add(tick.series) : known;
            if (tick.time >= state.getLong(cell + TIME)) {
                state.putLong(cell + TIME, tick.time).putDouble(cell + VALUE, tick.value);
            }
            numbers.put(KEY, state.array());
        }

        private int add(String series) {
            int cell = state.capacity();
            use(Arrays.copyOf(state.array(), cell + CELL));
            state.putDouble(cell + LAST, Double.NaN).putDouble(cell + BEFORE, Double.NaN);
            cells.put(series, cell);
            names.put(series, cell);
            return cell;
        }

        private void close(Instant start, long timestamp) {
            int falling = 0, rising = 0, observed = 0;
            for (int cell = PRIOR + 8 * regimes; cell < state.capacity(); cell += CELL) {
                double now = state.getDouble(cell + VALUE);
                double last = state.getDouble(cell + LAST), before = state.getDouble(cell + BEFORE);
                observed += Double.isNaN(now + last + before) ? 0 : 1;
                falling += now < last && last < before ? 1 : 0;
                rising += now > last && last > before ? 1 : 0;
                state.putDouble(cell + BEFORE, last).putDouble(cell + LAST, now).putDouble(cell + VALUE, Double.NaN);
            }
            double[] probabilities = filter(falling, rising, observed);
            String time = "\"time\":\"" + start + "\"";
            String update = "{\"type\":\"update\"," + time + ",\"probabilities\":" + Arrays.toString(probabilities) + "}";
            context.forward(new Record<>("m", update, timestamp), "updates");
            if (ruleTurns(probabilities[0])) {
                String status = state.getInt(FIRING) == 1 ? "firing" : "resolved";
                String alert = "{\"type\":\"alert\"," + time + ",\"status\":\"" + status + "\"}";
                context.forward(new Record<>("m", alert, timestamp), "alerts");
                if (context.appConfigs().containsKey(COMMIT_ALERTS)) {
                    context.commit();
                }
            }
        }

        /** One step of Hamilton's filter on the log-ratios of the falling and the rising series to the others. */
        private double[] filter(int falling, int rising, int observed) {
            double rest = Math.max(observed - falling - rising, 0.5);
            double x = Math.log(Math.max(falling, 0.5) / rest), y = Math.log(Math.max(rising, 0.5) / rest);
            double[][] c = model.covariances[0];
            double[] distances = new double[regimes], probabilities = new double[regimes];
            for (int k = 0; observed > 0 && k < regimes; k++) {
                double dx = x - model.means[k][0], dy = y - model.means[k][1];
                distances[k] = (c[1][1] * dx * dx - 2 * c[0][1] * dx * dy + c[0][0] * dy * dy)
                        / (c[0][0] * c[1][1] - c[0][1] * c[0][1]);
            }
            double least = Arrays.stream(distances).min().orElseThrow(), total = 0;
            for (int k = 0; k < regimes; k++) {
                total += probabilities[k] = state.getDouble(PRIOR + 8 * k) * Math.exp((least - distances[k]) / 2);
            }
            for (int k = 0; k < regimes; k++) {
                probabilities[k] /= total;
            }
            for (int next = 0; next < regimes; next++) {
                double prior = 0;
                for (int k = 0; k < regimes; k++) {
                    prior += probabilities[k] * model.transition[k][next];
                }
                state.putDouble(PRIOR + 8 * next, prior);
            }
            return probabilities;
        }

        /** The preset's rule: it fires above 0.8, and clears after two periods below 0.2. */
        private boolean ruleTurns(double probability) {
            boolean firing = state.getInt(FIRING) == 1;
            int calm = probability < 0.2 ? state.getInt(CALM) + 1 : 0;
            boolean fires = firing ? calm < 2 : probability > 0.8;
            state.putInt(FIRING, fires ? 1 : 0).putInt(CALM, calm);
            return fires != firing;
        }
    }

    private static Topology topology(String input, String prefix, Model model) {
        var text = Serdes.String();
        var numbers = Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore("numbers"), Serdes.Bytes(), Serdes.ByteArray());
        var names = Stores.keyValueStoreBuilder(Stores.inMemoryKeyValueStore("names"), text, Serdes.Integer());
        return new Topology()
                .addSource("ticks", Serdes.ByteArray().deserializer(), new TickDeserializer(), input)
                .addProcessor("panel", () -> new Panel(model), "ticks")
                .addStateStore(numbers.withCachingEnabled(), "panel")
                .addStateStore(names, "panel")
                .addSink("updates", prefix + ".updates", text.serializer(), text.serializer(), "panel")
                .addSink("alerts", prefix + ".alerts", text.serializer(), text.serializer(), "panel");
    }

    public static void main(String[] arguments) throws IOException {
        Properties properties = new Properties();
        properties.put(StreamsConfig.APPLICATION_ID_CONFIG, arguments[1]);
        properties.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
        properties.put(StreamsConfig.DESERIALIZATION_EXCEPTION_HANDLER_CLASS_CONFIG, LogAndContinueExceptionHandler.class);
        properties.put(StreamsConfig.ENABLE_METRICS_PUSH_CONFIG, false);
        properties.put(StreamsConfig.BUFFERED_RECORDS_PER_PARTITION_CONFIG, 100_000); // or it pauses its fetches
        properties.put(StreamsConfig.consumerPrefix("enable.metrics.push"), false);
        properties.put(StreamsConfig.consumerPrefix("max.poll.records"), 5000);
        properties.put(StreamsConfig.consumerPrefix("max.partition.fetch.bytes"), 4 << 20);
        properties.put(StreamsConfig.consumerPrefix("receive.buffer.bytes"), -1); // the system sizes it
        properties.put(StreamsConfig.producerPrefix("enable.metrics.push"), false);
        properties.put(StreamsConfig.producerPrefix("batch.size"), 256 << 10);
        properties.put(StreamsConfig.producerPrefix("retry.backoff.ms"), 1); // a commit may find the last unfinished
        for (String property : Arrays.copyOfRange(arguments, 3, arguments.length)) {
            String[] parts = property.split("=", 2);
            properties.put(parts[0], parts[1]);
        }
        Model model = new ObjectMapper().readValue(new File(arguments[2]), Model.class);
        new KafkaStreams(topology(arguments[0], arguments[1], model), properties).start();
    }
}
