using System.Diagnostics.Metrics;
using Prometheus;

namespace FecStream.Service;

/// <summary>
/// Exports the metrics of an <see cref="IMeterFactory"/> in the Prometheus text format, with conventional Prometheus
/// names.
/// </summary>
/// <remarks>
/// The adapter in prometheus-net is not used, because it prefixes the meter's name and exports counters as gauges.
/// </remarks>
internal static class PrometheusText
{
    public static async Task<byte[]> CollectAsync(IMeterFactory meters, CancellationToken cancellationToken)
    {
        CollectorRegistry registry = Metrics.NewCustomRegistry();
        MetricFactory factory = Metrics.WithCustomRegistry(registry);
        using MeterListener listener = new()
        {
            InstrumentPublished = (instrument, listening) =>
            {
                if (instrument.Meter.Scope == meters)
                {
                    listening.EnableMeasurementEvents(instrument);
                }
            },
        };
        listener.SetMeasurementEventCallback<long>((instrument, value, tags, _) =>
            Add(factory, instrument, value, tags.ToArray()));
        listener.SetMeasurementEventCallback<double>((instrument, value, tags, _) =>
            Add(factory, instrument, value, tags.ToArray()));
        listener.Start();
        listener.RecordObservableInstruments();
        using MemoryStream text = new();
        await registry.CollectAndExportAsTextAsync(text, cancellationToken).ConfigureAwait(false);
        return text.ToArray();
    }

    private static void Add(
        MetricFactory factory, Instrument instrument, double value, KeyValuePair<string, object?>[] tags)
    {
        string name = instrument.Name.Replace('.', '_')
            + instrument.Unit switch { "By" => "_bytes", "s" => "_seconds", "1" => "_ratio", _ => "" };
        string[] keys = Array.ConvertAll(tags, tag => tag.Key),
            values = Array.ConvertAll(tags, tag => Escaped($"{tag.Value}"));
        if (instrument is ObservableCounter<long> or ObservableCounter<double>)
        {
            factory.CreateCounter($"{name}_total", instrument.Description ?? "", keys).WithLabels(values).IncTo(value);
        }
        else
        {
            factory.CreateGauge(name, instrument.Description ?? "", keys).WithLabels(values).Set(value);
        }
    }

    // prometheus-net escapes quotes, backslashes and line feeds. The format has no escape for other control characters.
    private static string Escaped(string label) =>
        string.Concat(label.Select(unit => char.IsControl(unit) ? '?' : unit));
}
