using BenchmarkDotNet.Reports;
using FecStream.Codes;

namespace FecStream.Benchmarks;

/// <summary>Restates a run as gigabytes of data a second, and holds the kernel in use to its targets.</summary>
internal static class Targets
{
    /// <summary>Prints one line for each kernel and shape. Returns whether every benchmark ran and met its target.</summary>
    public static bool Report(Summary summary)
    {
        bool met = summary.Reports.All(report => report.Success);
        foreach (IGrouping<Shape, BenchmarkReport> group in summary.Reports
            .Where(report => report.Success)
            .GroupBy(report => (Shape)report.BenchmarkCase.Parameters["Shape"]))
        {
            BenchmarkReport? peer = group.FirstOrDefault(report => report.BenchmarkCase.Descriptor.Baseline);
            foreach (BenchmarkReport report in group)
            {
                Type job = report.BenchmarkCase.Descriptor.Type;
                string name = report.BenchmarkCase.Parameters["kernel"] as string
                    ?? report.BenchmarkCase.Descriptor.WorkloadMethodDisplayInfo;
                double ratio = peer is null ? double.NaN : Rate(report, group.Key) / Rate(peer, group.Key);
                double target = job == typeof(Decoding) ? 20 : group.Key.ParityRows == 4 ? 1.2 : 4;
                bool judged = peer is not null && name == ReedSolomonCode.KernelName;
                met &= !judged || ratio >= target;
                string verdict = judged ? $"  target {target}x: {(ratio >= target ? "met" : "SHORT")}" : "";
                Console.WriteLine(
                    $"{job.Name,-9}{group.Key,-16}{name,-12}{Rate(report, group.Key),9:F3} GB/s{ratio,7:F1}x{verdict}");
            }
        }

        return met;
    }

    private static double Rate(BenchmarkReport report, Shape shape) =>
        (double)shape.DataRows * shape.Length / report.ResultStatistics!.Median;
}
