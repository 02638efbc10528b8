using System.CommandLine;
using System.Reflection;
using FecStream.Cli;
using PublicApiGenerator;

namespace FecStream.Tests;

/// <summary>
/// Compares the public API and the command-line options with the approved files in Promised. After a release those
/// files may gain lines, but must never lose or change one.
/// </summary>
public class PromiseTests
{
    [Theory]
    [InlineData("FecStream.Core")]
    [InlineData("FecStream.Streaming")]
    [InlineData("FecStream.Files")]
    [InlineData("FecStream.Network")]
    public void The_public_API_is_the_approved_one(string assembly) => Approve(assembly, Assembly.Load(assembly)
        .GeneratePublicApi(new()
        {
            IncludeAssemblyAttributes = false,
            ExcludeAttributes = ["System.Runtime.CompilerServices.AsyncIteratorStateMachineAttribute"],
        }));

    [Fact]
    public void The_service_has_no_public_types() =>
        Assert.Empty(Assembly.Load("FecStream.Service").GetExportedTypes());

    [Fact]
    public void The_commands_and_their_options_are_the_approved_ones()
    {
        Approve("commands", string.Join('\n', Lines(CommandTree.Create(), "fecstream")));

        static IEnumerable<string> Lines(Command command, string name) =>
        [
            string.Join(' ', [name, .. command.Arguments.Select(argument => argument.Name)]),
            .. command.Options.Select(option =>
                "    " + string.Join(' ', [option.Name, .. option.Aliases.Order(StringComparer.Ordinal)])),
            .. command.Subcommands.SelectMany(subcommand => Lines(subcommand, $"{name} {subcommand.Name}")),
        ];
    }

    private static void Approve(string name, string text)
    {
        string approved = Path.Join(AppContext.BaseDirectory, "Promised", $"{name}.txt"),
            received = approved + ".received";
        File.WriteAllText(received, text = text.ReplaceLineEndings("\n").TrimEnd() + "\n");
        Assert.True(
            File.ReadAllText(approved) == text,
            $"It differs from Promised/{name}.txt. If that is meant, copy {received}.");
    }
}
