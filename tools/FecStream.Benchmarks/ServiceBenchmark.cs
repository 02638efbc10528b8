using System.Diagnostics;
using System.Globalization;
using System.Text.Json;
using static FecStream.Benchmarks.Figures;

namespace FecStream.Benchmarks;

/// <summary>
/// The published service on a large tree: what a new file, a restart and doing nothing cost. Linux only.
/// </summary>
internal static class ServiceBenchmark
{
    private const int Files = 100_000;
    private const long Bytes = 5L << 30;

    // Longer than the pause between two rescans of such a tree, so that one is counted.
    private static readonly TimeSpan Idle = TimeSpan.FromSeconds(510);

    /// <summary>Prints the figures, and says whether all meet their targets.</summary>
    public static async Task<bool> RunAsync()
    {
        DirectoryInfo home = Directory.CreateTempSubdirectory("fecstream-benchmark-");
        try
        {
            string tree = Path.Join(home.FullName, "tree"), settings = Path.Join(home.FullName, "settings.json");
            Plant(tree);
            File.WriteAllText(
                settings, """{ "FecStream": { "Folders": [ { "Path": "tree", "Settle": "00:00:02" } ] } }""");
            return await FirstRunAsync(tree, settings) & await RestartAsync(tree, settings);
        }
        finally
        {
            home.Delete(recursive: true);
        }
    }

    // Most files are small, and most bytes are in a few large ones.
    private static void Plant(string tree)
    {
        Random random = new(1);
        double[] weights = [.. Enumerable.Range(0, Files).Select(i => random.NextDouble() * (i % 200 == 0 ? 400 : 1))];
        double unit = Bytes / weights.Sum();
        byte[] noise = new byte[32 << 20];
        random.NextBytes(noise);
        for (int i = 0; i < Files; i++)
        {
            string folder = Directory.CreateDirectory(Path.Join(tree, $"year-{i / 5000}", $"album-{i / 100}")).FullName;
            File.WriteAllBytes(
                Path.Join(folder, $"photo-{i}.jpg"), noise.AsSpan(random.Next(16 << 20), (int)(weights[i] * unit)));
        }
    }

    private static async Task<bool> FirstRunAsync(string tree, string settings)
    {
        Stopwatch clock = Stopwatch.StartNew();
        using Served service = new(settings);
        await service.UntilProtectedAsync(Files);
        Console.WriteLine($"{Files:N0} files protected in {clock.Elapsed.TotalSeconds:F0} s, "
            + $"at a peak of {service.Now.PeakWorkingSet64 >> 20} MiB");
        await Task.Delay(TimeSpan.FromSeconds(10));

        using Reads reads = new(tree);
        long before = service.BytesRead;
        File.WriteAllBytes(Path.Join(tree, "year-3", "new.jpg"), new byte[5_000_000]);
        await service.UntilProtectedAsync(1);
        await Task.Delay(TimeSpan.FromSeconds(3));
        long read = service.BytesRead - before;
        bool met = Report($"a new file of 5 MB reads {read / 1e6:F0} MB, in {reads.Count:N0} reads of files",
            read <= 300e6 && reads.Count > 0);

        TimeSpan used = service.Now.TotalProcessorTime;
        await Task.Delay(Idle);
        (double share, long memory) = ((service.Now.TotalProcessorTime - used) / Idle, service.Now.WorkingSet64 >> 20);
        return met & Report($"idle: {share:P2} of a core, {memory} MiB", share < 0.01 && memory < 200);
    }

    private static async Task<bool> RestartAsync(string tree, string settings)
    {
        using Reads reads = new(tree);
        using Served service = new(settings);
        await Task.Delay(TimeSpan.FromSeconds(20));
        long memory = service.Now.WorkingSet64 >> 20;
        return Report(
            $"a restart: {reads.Count} reads of files; {service.BytesRead / 1e6:F0} MB of indexes and of the program, "
            + $"{service.Now.TotalProcessorTime.TotalSeconds:F1} s of a core, {memory} MiB",
            reads.Count == 0 && memory < 200);
    }

    /// <summary>Counts what the system reports of reads of the tree's files.</summary>
    private sealed class Reads : IDisposable
    {
        private readonly FileSystemWatcher _watcher;
        private int _count;

        public Reads(string tree)
        {
            _watcher = new(tree, "*.jpg") { IncludeSubdirectories = true, NotifyFilter = NotifyFilters.LastAccess };
            _watcher.Changed += (_, _) => Interlocked.Increment(ref _count);
            _watcher.Error += (_, _) => Interlocked.Increment(ref _count);
            _watcher.EnableRaisingEvents = true;
        }

        public int Count => _count;

        public void Dispose() => _watcher.Dispose();
    }

    private sealed class Served(string settings) : IDisposable
    {
        private readonly Process _process =
            Programs.Start(Programs.FecStream, ["serve", "--config", settings, "--json"]);

        public Process Now
        {
            get
            {
                _process.Refresh();
                return _process;
            }
        }

        public long BytesRead =>
            long.Parse(File.ReadLines($"/proc/{_process.Id}/io").First().Split(' ')[1], CultureInfo.InvariantCulture);

        public async Task UntilProtectedAsync(int files)
        {
            using CancellationTokenSource deadline = new(TimeSpan.FromMinutes(10));
            while (files > 0)
            {
                using JsonDocument line =
                    JsonDocument.Parse((await _process.StandardOutput.ReadLineAsync(deadline.Token))!);
                files -= line.RootElement.GetProperty("Properties").TryGetProperty("Changed", out JsonElement changed)
                    ? changed.GetInt32()
                    : 0;
            }
        }

        public void Dispose()
        {
            _process.Kill();
            _process.WaitForExit();
            _process.Dispose();
        }
    }
}
