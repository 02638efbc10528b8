using System.Diagnostics;
using System.Runtime.InteropServices;
using SharpFuzz;

namespace FecStream.Fuzz;

/// <summary>The program behind tools/fuzz, which says how to use it.</summary>
internal static class Program
{
    private const int MapSize = 1 << 16;

    private static readonly Dictionary<string, Func<Harness>> Harnesses = new()
    {
        ["container"] = () => new ContainerHarness(),
        ["set"] = () => new SetHarness(),
        ["journal"] = () => new JournalHarness(),
        ["undo"] = () => new UndoHarness(),
        ["par2"] = () => new Par2Harness(),
        ["shard"] = () => new ShardHarness(),
        ["tunnel"] = () => new TunnelHarness(),
        ["serial"] = () => new SerialHarness(),
        ["mapfile"] = () => new MapfileHarness(),
        ["matrix"] = () => new MatrixHarness(),
        ["spec"] = () => new SpecHarness(),
        ["settings"] = () => new SettingsHarness(),
    };

    private static unsafe int Main(string[] args)
    {
        // Instrumented code counts its edges wherever this points, also when no fuzzer is there.
        Span<byte> map = new(SharpFuzz.Common.Trace.SharedMem = (byte*)NativeMemory.AllocZeroed(MapSize), MapSize);

        // An edge is a pair of blocks that ran in turn, so stages that ran side by side would fill the map with false
        // ones.
        Harness.Require(ThreadPool.SetMinThreads(1, 1) && ThreadPool.SetMaxThreads(1, 1), "the pool has one thread");
        switch (args)
        {
            case ["list"]:
                Console.WriteLine(string.Join(' ', Harnesses.Keys));
                return 0;
            case ["seed", string name, string folder] when Harnesses.ContainsKey(name):
                WriteSeeds(Harnesses[name](), folder);
                return 0;
            case ["fuzz", string name] when Harnesses.ContainsKey(name):
                Harness harness = Harnesses[name]();
                Fuzzer.OutOfProcess.Run(stream => harness.Run(ReadAll(stream)));
                return 0;
            case ["replay", string name, .. string[] paths] when Harnesses.ContainsKey(name):
                return Replay(Harnesses[name](), paths, map);
            default:
                Console.Error.WriteLine(
                    $"Run this through tools/fuzz. The harnesses are {string.Join(", ", Harnesses.Keys)}.");
                return 3;
        }
    }

    private static byte[] ReadAll(Stream stream)
    {
        using MemoryStream bytes = new();
        stream.CopyTo(bytes);
        return bytes.ToArray();
    }

    private static void WriteSeeds(Harness harness, string folder)
    {
        string seeds = Directory.CreateDirectory(Path.Join(folder, "corpus")).FullName;
        foreach ((int number, byte[] seed) in harness.Seeds().Index())
        {
            File.WriteAllBytes(Path.Join(seeds, $"seed-{number}"), seed);
        }

        File.WriteAllLines(Path.Join(folder, "words"), harness.Words.Select(word =>
            $"\"{string.Concat(System.Text.Encoding.UTF8.GetBytes(word).Select(value => $"\\x{value:x2}"))}\""));
    }

    private static int Replay(Harness harness, string[] paths, Span<byte> map)
    {
        string[] files =
            [.. paths.SelectMany(path => Directory.Exists(path) ? Directory.GetFiles(path) : [path]).Order()];
        bool[] reached = new bool[MapSize];
        (TimeSpan Time, string File) slowest = default;
        int failures = 0;
        foreach (string file in files)
        {
            map.Clear();
            long start = Stopwatch.GetTimestamp();
            try
            {
                harness.Run(File.ReadAllBytes(file));
            }
            catch (Exception finding)
            {
                failures++;
                Console.WriteLine($"{file}: {finding}");
            }

            slowest = Stopwatch.GetElapsedTime(start) is TimeSpan time && time > slowest.Time ? (time, file) : slowest;
            for (int edge = 0; edge < MapSize; edge++)
            {
                reached[edge] |= map[edge] != 0;
            }
        }

        Console.WriteLine($"{files.Length} inputs, {failures} failed, {reached.Count(edge => edge)} edges. "
            + $"The slowest took {slowest.Time.TotalSeconds:F2} s: {slowest.File}");
        return failures == 0 ? 0 : 1;
    }
}
