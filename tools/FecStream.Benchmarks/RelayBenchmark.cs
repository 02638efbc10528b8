using System.Diagnostics;
using System.Net.Sockets;
using System.Text.Json;
using static FecStream.Benchmarks.Figures;

namespace FecStream.Benchmarks;

/// <summary>
/// The published relay beside socat: its speed, its cost on the wire, and the memory of idle connections.
/// </summary>
internal static class RelayBenchmark
{
    private const long Bytes = 2L << 30;
    private const int Rounds = 5;
    private const int IdleConnections = 1000;

    /// <summary>Prints the figures, and says whether all meet their targets.</summary>
    public static async Task<bool> RunAsync()
    {
        using Chain socats = new Chain().Behind("socat", Socat).Behind("socat", Socat);
        using Chain relays = Relays("--json");
        List<double> ours = [], theirs = [], costs = [];
        for (int round = 0; round < Rounds; round++)
        {
            theirs.Add(await socats.TransferAsync(Bytes));
            ours.Add(await relays.TransferAsync(Bytes));
            costs.Add(CostOnTheWire(relays.Processes[^1]));
        }

        (double relay, double socat) = (ours.Order().ElementAt(Rounds / 2), theirs.Order().ElementAt(Rounds / 2));
        (double fresh, double used) = (await IdleMemoryAsync(1), await IdleMemoryAsync(1 << 20));
        return Report(
            $"two relays {relay / 1e6:F0} MB/s, two socats {socat / 1e6:F0} MB/s: {relay / socat:F2}x",
            relay >= socat / 4)
            & Report($"cost on the wire {costs.Min():P1} to {costs.Max():P1}", costs.Max() <= 0.15)
            & Report($"{IdleConnections} idle connections, the larger relay: {fresh:F0} MiB", fresh <= 200)
            & Report($"the same after 1 MiB each way on each: {used:F0} MiB", used <= 200);
    }

    private static string Socat(int listen, int connect) =>
        $"TCP4-LISTEN:{listen},bind=127.0.0.1,reuseaddr,fork TCP4:127.0.0.1:{connect}";

    private static Chain Relays(string log) => new Chain()
        .Behind(Programs.FecStream, (from, to) =>
            $"relay --listen 127.0.0.1:{from} --connect 127.0.0.1:{to} --coded listen -q")
        .Behind(Programs.FecStream, (from, to) =>
        $"relay --listen 127.0.0.1:{from} --connect 127.0.0.1:{to} --coded connect {log}");

    // From the summary that the sending relay logs for the connection.
    private static double CostOnTheWire(Process relay)
    {
        while (true)
        {
            using JsonDocument line = JsonDocument.Parse(relay.StandardOutput.ReadLine()!);
            JsonElement fields = line.RootElement.GetProperty("Properties");
            if (fields.TryGetProperty("SentCodedBytes", out JsonElement sent))
            {
                return ((sent.GetDouble() + fields.GetProperty("ReceivedCodedBytes").GetDouble()) / Bytes) - 1;
            }
        }
    }

    // The whole resident memory of a relay, in MiB, and not only what the connections add.
    private static async Task<double> IdleMemoryAsync(int bytesFirst)
    {
        List<Socket> sockets = [];
        using Chain relays = Relays("-q");
        for (int i = 0; i < IdleConnections; i++)
        {
            (Socket client, Socket server) = await relays.ConnectAsync();
            sockets.AddRange(client, server);
            await Chain.PassAsync(client, server, bytesFirst);
            await Chain.PassAsync(server, client, bytesFirst);
        }

        await Task.Delay(TimeSpan.FromSeconds(6));
        relays.Processes.ForEach(process => process.Refresh());
        double memory = relays.Processes.Max(process => process.WorkingSet64) / (double)(1 << 20);
        sockets.ForEach(socket => socket.Dispose());
        return memory;
    }
}
