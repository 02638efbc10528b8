using System.Diagnostics;
using System.Globalization;

namespace FecStream.Benchmarks;

/// <summary>Checks that no kernel is slower than one that it is preferred to.</summary>
/// <remarks>
/// BenchmarkDotNet times one kernel after another, and a shared machine's speed drifts by more in those seconds than
/// the kernels differ. So here the kernels take turns of a few milliseconds, and are compared within each round.
/// </remarks>
internal static class KernelRanking
{
    private const int Rounds = 41;

    // A kernel loses if it has less than this share of the other's speed in three quarters of the rounds.
    private const double MinSpeedRatio = 0.95;

    private static readonly TimeSpan Turn = TimeSpan.FromMilliseconds(8);

    public static bool CheckEncoding() => Encoding.Shapes.Select(shape =>
    {
        Encoding encoding = new() { Shape = shape };
        encoding.Prepare();
        return Check(nameof(Encoding), shape, encoding.FecStream);
    }).ToList().TrueForAll(isInOrder => isInOrder);

    public static bool CheckDecoding() => Decoding.Shapes.Select(shape =>
    {
        Decoding decoding = new() { Shape = shape };
        decoding.Prepare();
        bool isInOrder = Check(nameof(Decoding), shape, kernel => decoding.FecStream(kernel));
        decoding.CheckThatTheErrorsWereCorrected();
        return isInOrder;
    }).ToList().TrueForAll(isInOrder => isInOrder);

    private static bool Check(string job, Shape shape, Action<string> run)
    {
        string[] kernels = [.. Workload.KernelNames];
        Array.ForEach(kernels, run);
        double[][] rounds = [.. Enumerable.Range(0, Rounds)
            .Select(_ => Array.ConvertAll(kernels, kernel => SpeedOf(kernel, shape, run)))];
        bool isInOrder = true;
        for (int preferred = 0; preferred < kernels.Length; preferred++)
        {
            string[] faster = [.. kernels.Index().Skip(preferred + 1)
                .Where(lesser => WidthOf(lesser.Item) <= WidthOf(kernels[preferred]))
                .Where(lesser => Loses(rounds, preferred, lesser.Index)).Select(lesser => lesser.Item)];
            double median = rounds.Select(speeds => speeds[preferred]).Order().ElementAt(Rounds / 2);
            string loss = faster.Length == 0 ? "" : $", slower than {string.Join(" and ", faster)}";
            isInOrder &= Figures.Report(
                $"{job,-11}{shape,-18}{kernels[preferred],-15}{median,9:F3} GB/s in turns{loss}", faster.Length == 0);
        }

        return isInOrder;
    }

    // Wider kernels are not compared, because a processor that runs both gfni-256 and shuffle-512 uses gfni-512.
    private static int WidthOf(string kernel) => int.Parse(kernel.Split('-')[^1], CultureInfo.InvariantCulture);

    private static bool Loses(double[][] rounds, int preferred, int lesser) =>
        4 * rounds.Count(speeds => speeds[preferred] < MinSpeedRatio * speeds[lesser]) >= 3 * rounds.Length;

    // Returns the speed of one turn, in GB/s of data.
    private static double SpeedOf(string kernel, Shape shape, Action<string> run)
    {
        long start = Stopwatch.GetTimestamp(), bytes = 0;
        for (; Stopwatch.GetElapsedTime(start) < Turn; bytes += (long)shape.DataRows * shape.Length)
        {
            run(kernel);
        }

        return bytes / Stopwatch.GetElapsedTime(start).TotalNanoseconds;
    }
}
