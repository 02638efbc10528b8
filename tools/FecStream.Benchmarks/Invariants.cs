using System.Diagnostics;
using BenchmarkDotNet.Attributes;
using FecStream.Algebra;
using FecStream.Analysis;
using FecStream.Fields;
using FecStream.Linear;

namespace FecStream.Benchmarks;

/// <summary>
/// All of `code info` beside GUAVA's weight distribution alone, from the same generator matrix: as whole programs, and
/// in programs that are already running.
/// </summary>
public class Invariants
{
    private const string LoadGuava = "LoadPackage(\"guava\", false);; SizeScreen([4000, 4000]);;\n";

    private static readonly string[] GapOptions = ["-q", "-b", "-T", "-A"];

    private Matrix _generator = Matrix.Identity(FiniteField.Binary, 1);
    private string _question = "";
    private Process? _gap;

    [Params("golay:24", "random [48,24]")]
    public required string Case { get; set; }

    [GlobalSetup]
    public void Prepare()
    {
        Random random = new(1);
        _generator = Case == "golay:24"
            ? CodeFamilies.Golay(24).Generator
            : new(FiniteField.Binary, 24, 48, (_, _) => random.Next(2));
        string rows = string.Join(
            "],[", Enumerable.Range(0, _generator.Rows).Select(row => string.Join(',', _generator.Row(row).ToArray())));
        _question =
            $"Print(JoinStringsWithSeparator(WeightDistribution(GeneratorMatCode([[{rows}]] * "
            + "Z(2), GF(2)))), \"\\n\");\n";
        _gap = Programs.Start("gap", GapOptions);
        _gap.StandardInput.Write(LoadGuava);
        string weights = Library();
        if (RunningGuava() != weights
            || GuavaProgram().Trim() != weights || !Program().Contains(weights, StringComparison.Ordinal))
        {
            throw new InvalidOperationException("The weight distributions differ, or gap-guava is not installed.");
        }
    }

    [GlobalCleanup]
    public void CleanUp()
    {
        _gap?.StandardInput.Close();
        _gap?.WaitForExit();
        _gap?.Dispose();
        _gap = null;
    }

    [Benchmark(Baseline = true, Description = "GUAVA")]
    public string GuavaProgram() => Programs.Run("gap", GapOptions, LoadGuava + _question);

    [Benchmark(Description = "code info")]
    public string Program() =>
        Programs.Run(Programs.FecStream, ["code", "info", "--generator", "-", "--json"], _generator.ToString());

    [Benchmark(Description = "GUAVA, running")]
    public string? RunningGuava()
    {
        _gap!.StandardInput.Write(_question);
        return _gap.StandardOutput.ReadLine();
    }

    [Benchmark(Description = "library")]
    public string Library()
    {
        CodeAnalysis analysis = CodeAnalysis.Of(LinearCode.FromGenerator(_generator));
        return analysis is { CoveringRadius: not null, Bounds: not null, WeightDistribution: { } weights }
            ? string.Join(',', weights)
            : "";
    }
}
