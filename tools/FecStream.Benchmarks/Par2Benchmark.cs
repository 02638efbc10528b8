namespace FecStream.Benchmarks;

/// <summary>
/// Times the published program's par2 command beside par2cmdline-turbo, on 1 GiB in the page cache. It needs GNU time,
/// and the peer's path in the environment variable PEER.
/// </summary>
internal sealed class Par2Benchmark(string peer, string folder)
{
    private const int MaxMebibytes = 320;
    private const int Runs = 2;

    public static bool Run()
    {
        string peer = Environment.GetEnvironmentVariable("PEER") ?? "par2";
        if (!Programs.Run(peer, ["-V"]).Contains("turbo", StringComparison.Ordinal))
        {
            Console.Error.WriteLine("Set PEER to a build of par2cmdline-turbo.");
            return false;
        }

        DirectoryInfo folder = Directory.CreateTempSubdirectory("fecstream-par2-");
        try
        {
            return new Par2Benchmark(peer, folder.FullName).RunAll();
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private bool RunAll()
    {
        string set = Path.Join(folder, "set.par2");
        string[] create = ["c", "-q", "-r10", set], one = WriteFiles(1);
        bool met = Compare("create, one file", 1.3, [.. create, .. one], "*.par2");
        met &= Compare("verify", 4, ["v", "-q", set]);
        Delete("*");
        string[] many = WriteFiles(32);
        met &= Compare("create, 16,000 slices", 4, ["c", "-b16000", .. create[1..], .. many], "*.par2");
        met &= Compare("create, 32 files", 2, [.. create, .. many], "*.par2");
        return met & Compare("repair two lost files", 2, ["r", "-q", set], "data?7");
    }

    private string[] WriteFiles(int count)
    {
        Random random = new(1);
        byte[] mebibyte = new byte[1 << 20];
        string[] paths = [.. Enumerable.Range(0, count).Select(i => Path.Join(folder, $"data{i / 16}{i % 16:x}"))];
        foreach (string path in paths)
        {
            using FileStream file = File.Create(path);
            for (int i = 0; i < 1024 / count; i++)
            {
                random.NextBytes(mebibyte);
                file.Write(mebibyte);
            }
        }

        return paths;
    }

    private void Delete(string pattern) => Array.ForEach(Directory.GetFiles(folder, pattern), File.Delete);

    private bool Compare(string job, double target, string[] arguments, string? deleteFirst = null)
    {
        (double ours, int memory) = Time([Programs.FecStream, "par2", .. arguments], deleteFirst);
        (double theirs, int peerMemory) = Time([peer, .. arguments], deleteFirst);
        return Figures.Report(
            $"{job,-22} {ours:0.00} s, {memory} MiB; turbo {theirs:0.00} s, {peerMemory} MiB: "
                + $"{theirs / ours:0.0} times as fast (target {target})",
            theirs / ours >= target && memory <= MaxMebibytes);
    }

    private (double Seconds, int Mebibytes) Time(string[] command, string? deleteFirst) =>
        Programs.Time(command, Runs, before: deleteFirst is null ? null : () => Delete(deleteFirst));
}
