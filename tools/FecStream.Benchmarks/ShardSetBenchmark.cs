namespace FecStream.Benchmarks;

/// <summary>Times the published program's shard commands on 1 GiB at 4 of 6. It needs GNU time.</summary>
internal static class ShardSetBenchmark
{
    private const int MaxMebibytes = 150;
    private const int Runs = 3;

    public static bool Run()
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory("fecstream-shards-");
        try
        {
            return Run(folder);
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static bool Run(DirectoryInfo folder)
    {
        string data = Path.Join(folder.FullName, "data"), copy = Path.Join(folder.FullName, "copy");
        string[] places = [.. Enumerable.Range(0, 6).Select(i => folder.CreateSubdirectory($"disk{i}").FullName)];
        Programs.Run("sh", ["-c", "head -c 1G /dev/urandom > $0", data]);
        string[] write = ["sh", "-c", "cat $0 > $1 && head -c 512M $0 >> $1 && sync $1", data, copy];
        double writing = Programs.Time(write, Runs).Seconds, md5 = Programs.Time(["md5sum", data], Runs).Seconds;
        return Compare(["split", data, "--need", "4", "--force", .. Each("--to", places)], writing, "writing", 1.3)
            & Compare(["join", "data", "-o", "/dev/null", .. Each("--from", places[2..])], md5, "md5sum", 0.25)
            & Compare(["verify", "data", "--cached", .. Each("--from", places)], md5, "md5sum", target: null);
    }

    private static IEnumerable<string> Each(string option, string[] places) =>
        places.SelectMany(place => (string[])[option, place]);

    private static bool Compare(string[] arguments, double baseline, string baselineName, double? target)
    {
        (double seconds, int memory) = Programs.Time([Programs.FecStream, "shard", .. arguments, "-q"], Runs);
        return Figures.Report(
            $"{arguments[0],-7} {seconds:0.00} s, {memory} MiB: {seconds / baseline:0.00} times {baselineName}"
                + (target is null ? "" : $" (target {target})"),
            !(seconds / baseline > target) && memory <= MaxMebibytes);
    }
}
