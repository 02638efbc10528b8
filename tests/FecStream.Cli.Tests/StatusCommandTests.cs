using System.Net;
using System.Net.Sockets;

namespace FecStream.Tests;

public sealed class StatusCommandTests : CliTest
{
    [LinuxFact]
    public async Task Status_asks_the_service_and_a_hang_up_reloads_its_folders_and_its_log()
    {
        int port;
        using (TcpListener free = new(IPAddress.Loopback, 0))
        {
            free.Start();
            port = ((IPEndPoint)free.LocalEndpoint).Port;
        }

        string Settings(string folder, string log) => $$"""
            { "FecStream": { "Folders": [ { "Path": "{{folder}}", "Settle": "00:00:00" } ],
                             "Metrics": "127.0.0.1:{{port}}" },
              "Serilog": { "WriteTo": [
                { "Name": "File", "Args": { "path": "{{log}}", "rollingInterval": "Infinite" } } ] } }
            """;
        File.WriteAllText(PathOf("s"), Settings("one", "first.log"));
        File.WriteAllText(PathOf("next"), Settings("two", "second.log"));
        Assert.Contains("no service answers", (await Run("status --config s", expected: 6)).Errors);
        var outcome = await Shell($"""
            mkdir one two; echo a > one/a; echo b > two/b; echo c > two/c
            {Executable} serve --config s & service=$!
            trap 'kill $service' ERR; set -e
            until fecstream status --config s 2>/dev/null | grep -c '1 file is safe' >/dev/null; do sleep 0.1; done
            cp next s; kill -HUP $service
            until fecstream status --config s | grep -c 'All 2 files are safe' >/dev/null; do sleep 0.1; done
            fecstream status --config s --json
            kill $service; wait $service
            """);
        Assert.Equal(2, outcome.Json.GetProperty("folders")[0].GetProperty("filesProtected").GetInt32());
        Assert.Contains("were reloaded", File.ReadAllText(PathOf("second.log")));
    }
}
