using System.Text.Json;
using FecStream.Simulation;

namespace FecStream.Cli;

/// <summary>The results of a simulation, as a table and as JSON.</summary>
internal static class SimulationReport
{
    private static readonly string[] Heading =
        ["Code", "p", "Failed", "Miscorrected", "Word errors", "95% interval", "Theory", "Bit errors", "95% interval"];

    public static IEnumerable<string> Table(List<ErrorRateCurve> curves) =>
    [
        $"{Humanize.Count(curves[0].Points[0].Result.Words, "word")} for each line, decoded by the "
        + $"method {curves[0].Method}.",
        "",
        .. TextTable.Of(
            [Heading, .. curves.SelectMany(curve => curve.Points.Select(point => Cells(curve, point.P, point.Result)))],
            column => column > 1),
    ];

    public static void WriteJson(Utf8JsonWriter json, List<ErrorRateCurve> curves, string channel, ulong seed)
    {
        json.WriteString("channel", channel);
        json.WriteNumber("seed", seed);
        json.WriteStartArray("points");
        foreach (ErrorRateCurve curve in curves)
        {
            foreach ((double p, SimulationResult result) in curve.Points)
            {
                json.WriteStartObject();
                json.WriteString("code", curve.Code.Name);
                json.WriteString("method", curve.Method);
                json.WriteNumber("p", p);
                json.WriteNumber("words", result.Words);
                json.WriteNumber("wordErrors", result.WordErrors);
                json.WriteNumber("failures", result.Failures);
                json.WriteNumber("miscorrections", result.Miscorrections);
                WriteEstimate(json, "wordErrorRate", result.WordErrorRate);
                json.Real("theory", result.Theory);
                json.WriteNumber("bits", result.Bits);
                json.WriteNumber("bitErrors", result.BitErrors);
                WriteEstimate(json, "bitErrorRate", result.BitErrorRate);
                json.WriteEndObject();
            }
        }

        json.WriteEndArray();
    }

    private static string[] Cells(ErrorRateCurve curve, double p, SimulationResult result) =>
    [
        PrintableText.Escape(curve.Code.Name), $"{p}", $"{result.Failures:N0}", $"{result.Miscorrections:N0}",
        Rate(result.WordErrorRate.Value), Interval(result.WordErrorRate),
        result.Theory is double theory ? Rate(theory) : "-",
        Rate(result.BitErrorRate.Value), Interval(result.BitErrorRate),
    ];

    private static string Rate(double rate) => rate == 0 ? "0" : $"{rate:0.00e+0}";

    private static string Interval(Estimate rate) => $"{Rate(rate.Low)}..{Rate(rate.High)}";

    private static void WriteEstimate(Utf8JsonWriter json, string name, Estimate rate)
    {
        json.WriteNumber(name, rate.Value);
        json.WriteNumber(name + "Low", rate.Low);
        json.WriteNumber(name + "High", rate.High);
    }
}
